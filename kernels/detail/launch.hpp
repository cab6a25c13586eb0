// The few ways in which kernels are launched.
#pragma once

#include <Kokkos_Core.hpp>
#include <array>
#include <type_traits>

#include "kernels/buffer.hpp"
#include "kernels/numbers.hpp"
#include "kernels/runtime.hpp"

namespace insphere::kernels::detail {

using Space = Kokkos::DefaultExecutionSpace;
using Range = Kokkos::RangePolicy<Space, Kokkos::IndexType<Index>>;
using Teams = Kokkos::TeamPolicy<Space>;
using Team = Teams::member_type;

inline constexpr bool kOnGpu = !std::is_same_v<Space::memory_space, Kokkos::HostSpace>;

/// Elements that one CPU thread takes at a time. Less than this is not worth waking the others for.
inline constexpr Index kHostChunk = 4096;

/// False on a CPU thread that Kokkos does not know, and in a forked child. There, kernels run as plain loops.
bool may_launch();

inline int all_threads() { return Kokkos::DefaultHostExecutionSpace().concurrency(); }
inline bool use_teams() { return shape() == Shape::team && may_launch(); }
inline Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

template <class T>
T* data(Buffer<T>& buffer) {
  return static_cast<T*>(buffer.address());
}

template <class T>
const T* data(const Buffer<T>& buffer) {
  return static_cast<const T*>(buffer.address());
}

KOKKOS_INLINE_FUNCTION double larger(double a, double b) { return a > b ? a : b; }
KOKKOS_INLINE_FUNCTION double smaller(double a, double b) { return a < b ? a : b; }

/// Calls body(part, begin, end) for `parts` equal pieces of [0, count), a CPU thread each.
template <class Body>
void for_host_parts(const char* label, Index count, Index parts, const Body& body) {
  const auto run = [&](Index part) { body(part, count * part / parts, count * (part + 1) / parts); };
  if (parts == 1) return run(0);
#ifdef _OPENMP
  // Kokkos would wake all of its threads.
  if (parts < all_threads()) {
#pragma omp parallel for num_threads(parts)
    for (Index part = 0; part < parts; ++part) run(part);
    return;
  }
#endif
  Kokkos::parallel_for(label, Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>(0, parts), run);
}

/// How many CPU threads share a loop of `work` elements.
inline Index host_parts(Index work) { return work < 4 * kHostChunk ? 1 : thread_count(); }

/// The same for a pass over so many entries of A, each of which is far less work than an element.
inline Index pass_parts(Index entries) { return host_parts(entries / 6); }

template <class Body>
void for_each(const char* label, Index count, const Body& body) {
  if (count == 0) return;
  if (use_teams()) {
    constexpr Index kLongestLaunch = Index{1} << 30U;  // Kokkos before 4.6 forms a launch's stride in 32 bits.
    for (Index first = 0; first < count; first += kLongestLaunch)
      Kokkos::parallel_for(label, Range(Space(), first, std::min(count, first + kLongestLaunch)), body);
    return;
  }
  if constexpr (!kOnGpu) {
    for_host_parts(label, count, host_parts(count), [&](Index, Index begin, Index end) {
      const Body local = body;  // Captures in registers let the loop vectorise.
      for (Index i = begin; i < end; ++i) local(i);
    });
  }
}

/// A reduction over an array of doubles: `Sums` sums, then `Minima` minima, then `Places` pairs of a minimum and the
/// first place that has it.
template <int Sums, int Minima, int Places, class Body>
struct Reduction {
  static constexpr int kSize = Sums + Minima + 2 * Places;
#if KOKKOS_VERSION >= 30700
  using Cell = double;
#else
  using Cell = volatile double;
#endif
  using value_type = double[];  // NOLINT(modernize-avoid-c-arrays): how Kokkos spells an array reduction

  Body body;
  Index count;
  Index chunk;
  unsigned value_count = kSize;

  KOKKOS_INLINE_FUNCTION void init(double* cells) const {
    for (int k = 0; k < kSize; ++k) cells[k] = k < Sums ? 0 : +kInfinity;
  }

  KOKKOS_INLINE_FUNCTION void join(Cell* into, const Cell* from) const {
    for (int k = 0; k < Sums; ++k) into[k] = into[k] + from[k];
    for (int k = Sums; k < Sums + Minima; ++k) into[k] = smaller(into[k], from[k]);
    for (int k = Sums + Minima; k < kSize; k += 2) {
      if (from[k] < into[k] || (from[k] == into[k] && from[k + 1] < into[k + 1])) {
        into[k] = from[k];
        into[k + 1] = from[k + 1];
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void operator()(Index part, double* total) const {
    double cells[kSize];  // NOLINT(modernize-avoid-c-arrays): std::array is not device code
    init(cells);
    const Index end = (part + 1) * chunk < count ? (part + 1) * chunk : count;
    for (Index i = part * chunk; i < end; ++i) body(i, cells);
    join(total, cells);
  }
};

/// Calls body(i, cells) for each i and joins the cells as `Reduction` describes.
template <int Sums, int Minima = 0, int Places = 0, class Body>
auto reduce(const char* label, Index count, const Body& body) {
  using Functor = Reduction<Sums, Minima, Places, Body>;
  const Functor functor{body, count, use_teams() ? 1 : kHostChunk};
  std::array<double, Functor::kSize> cells{};
  functor.init(cells.data());
  if (use_teams() && count > 0) {
    Vector found(Functor::kSize);
    const Kokkos::View<double*, Space::memory_space, Kokkos::MemoryUnmanaged> result(data(found), cells.size());
    Kokkos::parallel_reduce(label, Range(Space(), 0, count), functor, result);
    found.download(cells.data(), Functor::kSize);
  } else if constexpr (!kOnGpu) {
    std::vector<decltype(cells)> parts(host_parts(count), cells);
    for_host_parts(label, ceil_div(count, kHostChunk), static_cast<Index>(parts.size()),
                   [&](Index part, Index begin, Index end) {
                     const Functor local = functor;
                     for (Index chunk = begin; chunk < end; ++chunk) local(chunk, parts[part].data());
                   });
    for (const auto& part : parts) functor.join(cells.data(), part.data());
  }
  return cells;
}

/// Updates a (minimum, place) pair of a reduction.
KOKKOS_INLINE_FUNCTION void keep_least(double* pair, double value, Index place) {
  if (value < pair[0]) {
    pair[0] = value;
    pair[1] = static_cast<double>(place);
  }
}

/// Writes as many places as there is room for, and after that room their number.
template <class Test>
struct Compaction {
  using value_type = Index;

  Test test;
  Index count;
  Index room;
  Index* places;

  KOKKOS_INLINE_FUNCTION void operator()(Index i, Index& before, bool final) const {
    const bool passes = test(i);
    if (final && passes && before < room) places[before] = i;
    before += passes ? 1 : 0;
    if (final && i == count - 1) places[room] = before;
  }
};

/// The sorted places in [0, count) that pass a test.
template <class Test>
std::vector<Index> places_where(const char* label, Index count, const Test& test) {
  if (count == 0) return {};
  // So many cross the bus in the time that a second wait would take.
  constexpr Index kUsualRoom = 4096;
  for (Index room = std::min(count, kUsualRoom); use_teams();) {
    Buffer<Index> places(room + 1);
    Kokkos::parallel_scan(label, Range(Space(), 0, count), Compaction<Test>{test, count, room, data(places)});
    std::vector<Index> found = places.to_host();
    const Index total = found.back();
    if (total <= room) return {found.begin(), found.begin() + total};
    room = total;
  }
  std::vector<std::vector<Index>> lists(host_parts(count));
  if constexpr (!kOnGpu) {
    for_host_parts(label, count, static_cast<Index>(lists.size()), [&](Index part, Index begin, Index end) {
      const Test local = test;
      std::vector<Index> list;
      for (Index i = begin; i < end; ++i) {
        if (local(i)) list.push_back(i);
      }
      lists[part] = std::move(list);
    });
  }
  for (std::size_t part = 1; part < lists.size(); ++part)
    lists[0].insert(lists[0].end(), lists[part].begin(), lists[part].end());
  return std::move(lists[0]);
}

}  // namespace insphere::kernels::detail
