#include <array>
#include <cstdio>

#include "c/calls.hpp"
#include "insphere/insphere.hpp"

namespace insphere::c {
namespace {

// Of a fixed size, since a lack of memory must be reported too.
thread_local std::array<char, 2048> message{};
thread_local bool is_on_all_ranks = false;

int note(int code, const char* cause, bool on_all_ranks = false) {
  std::snprintf(message.data(), message.size(), "%s", cause);
  is_on_all_ranks = on_all_ranks;
  return code;
}

}  // namespace

int guarded(const std::function<void()>& work) noexcept {
  try {
    work();
    return INSPHERE_OK;
  } catch (const Error& error) {
    return note(error.kind() == Error::Kind::input ? INSPHERE_BAD_INPUT : INSPHERE_FAILURE, error.what(),
                error.on_all_ranks());
  } catch (const std::bad_alloc&) {
    return note(INSPHERE_BAD_INPUT, "not enough memory");
  } catch (const std::length_error&) {
    return note(INSPHERE_BAD_INPUT, "not enough memory");
  } catch (const std::exception& error) {
    return note(INSPHERE_FAILURE, error.what());
  } catch (...) {
    return note(INSPHERE_FAILURE, "a callback threw an exception of an unknown type");
  }
}

}  // namespace insphere::c

const char* insphere_error_message() { return insphere::c::message.data(); }
int insphere_error_is_on_all_ranks() { return insphere::c::is_on_all_ranks ? 1 : 0; }
const char* insphere_version() { return insphere::version(); }
