#include "cli/signals.hpp"

#include <atomic>
#include <csignal>
#include <initializer_list>

namespace insphere::cli {
namespace {

std::atomic<int> received{0};

extern "C" void note_signal(int number) { received = number; }

}  // namespace

void catch_signals() {
  for (const int number : {SIGUSR1, SIGTERM, SIGINT}) {
    struct sigaction action {};
    action.sa_handler = note_signal;
    action.sa_flags = static_cast<int>(SA_RESTART | (number == SIGINT ? SA_RESETHAND : 0));
    sigaction(number, &action, nullptr);
  }
  // A file size limit then shows as a failed write, which is reported.
  std::signal(SIGXFSZ, SIG_IGN);
}

void restore_signals() {
  for (const int number : {SIGUSR1, SIGTERM, SIGINT}) std::signal(number, SIG_DFL);
  if (received != 0) std::raise(received);
}

bool stop_was_signalled() { return received != 0; }

}  // namespace insphere::cli
