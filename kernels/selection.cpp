#include "kernels/selection.hpp"

#include <algorithm>
#include <cstring>

#include "kernels/detail/launch.hpp"

namespace insphere::kernels {
namespace detail {

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63U;

KOKKOS_INLINE_FUNCTION std::uint64_t ordinal(double key) {
  const double canonical = key + 0.0;  // -0 becomes +0
  std::uint64_t bits = 0;
  memcpy(&bits, &canonical, sizeof bits);
  return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
}

/// The key's bin, or kBins if it is in none.
KOKKOS_INLINE_FUNCTION std::uint64_t bin_of(double key, std::uint64_t first, unsigned shift) {
  const std::uint64_t bin = (ordinal(key) - first) >> shift;
  return bin < kBins ? bin : +kBins;
}

KOKKOS_INLINE_FUNCTION bool takes(const Cutoff& cutoff, double key, Index id) {
  return key < cutoff.maybe && (key < cutoff.sure || uniform(cutoff.seed, id) < cutoff.chance);
}

// Most keys fall into a few bins, so each team counts in its own scratch memory, and adds to the totals once.
void count_by_teams(const double* key, Index keys, std::uint64_t first, unsigned shift, Index* totals) {
  using Scratch = Kokkos::View<int*, Space::scratch_memory_space, Kokkos::MemoryUnmanaged>;
  constexpr Index kKeysOfTeam = 4096;
  Teams policy(Space(), static_cast<int>(ceil_div(keys, kKeysOfTeam)), kOnGpu ? 256 : 1);
  policy.set_scratch_size(0, Kokkos::PerTeam(static_cast<int>(Scratch::shmem_size(kBins))));
  Kokkos::parallel_for(
      "insphere::histogram::team", policy, KOKKOS_LAMBDA(const Team& team) {
        const Scratch counts(team.team_scratch(0), +kBins);
        const Index begin = team.league_rank() * kKeysOfTeam;
        Kokkos::parallel_for(Kokkos::TeamThreadRange(team, +kBins), [&](Index bin) { counts(bin) = 0; });
        team.team_barrier();
        Kokkos::parallel_for(
            Kokkos::TeamThreadRange(team, begin, begin + kKeysOfTeam < keys ? begin + kKeysOfTeam : keys),
            [&](Index i) {
              const std::uint64_t bin = bin_of(key[i], first, shift);
              if (bin < kBins) Kokkos::atomic_add(&counts(bin), 1);
            });
        team.team_barrier();
        Kokkos::parallel_for(Kokkos::TeamThreadRange(team, +kBins), [&](Index bin) {
          if (counts(bin) > 0)
            Kokkos::atomic_add(reinterpret_cast<unsigned long long*>(totals + bin), 0ULL + counts(bin));
        });
      });
}

}  // namespace detail

using detail::data;

std::uint64_t to_ordinal(double key) { return detail::ordinal(key); }

double from_ordinal(std::uint64_t ordinal) {
  if (ordinal >= to_ordinal(kInfinity)) return kInfinity;
  if (ordinal <= to_ordinal(-kInfinity)) return -kInfinity;
  const std::uint64_t bits = (ordinal & detail::kSignBit) != 0 ? ordinal ^ detail::kSignBit : ~ordinal;
  double key = 0;
  std::memcpy(&key, &bits, sizeof key);
  return key;
}

std::vector<Index> histogram(const Vector& keys, std::uint64_t first, unsigned shift) {
  const double* key = data(keys);
  std::vector<Index> counts(kBins);
  if (detail::use_teams()) {
    Buffer<Index> bins(counts);
    if (!keys.empty()) detail::count_by_teams(key, keys.size(), first, shift, data(bins));
    return bins.to_host();
  }
  // Neighbouring keys go to separate tables: they often share a bin, and would wait for each other's increments.
  constexpr Index kTables = 4;
  const Index parts = detail::host_parts(keys.size());
  std::vector<Index> tables(parts * (kBins + 1) * kTables);
  detail::for_host_parts("insphere::histogram::host", keys.size(), parts, [&](Index part, Index begin, Index end) {
    Index* table = &tables[part * (kBins + 1) * kTables];
    for (Index i = begin; i < end; ++i) ++table[detail::bin_of(key[i], first, shift) * kTables + (i & (kTables - 1))];
  });
  for (Index part = 0; part < parts; ++part) {
    for (Index cell = 0; cell < kBins * kTables; ++cell) {
      counts[cell / kTables] += tables[part * (kBins + 1) * kTables + cell];
    }
  }
  return counts;
}

std::vector<Index> select(const Vector& keys, const Cutoff& cutoff, const Buffer<Index>& ids, Index first_id) {
  const double* key = data(keys);
  const Index* id = data(ids);
  const auto taken = KOKKOS_LAMBDA(Index i) {
    return detail::takes(cutoff, key[i], id != nullptr ? id[i] : first_id + i);
  };
  return detail::places_where("insphere::select", keys.size(), taken);
}

Index count_below(const Vector& keys, double limit) {
  const double* key = data(keys);
  const auto count = detail::reduce<1>(
      "insphere::count_below", keys.size(),
      KOKKOS_LAMBDA(Index i, double* cells) { cells[0] += key[i] < limit ? 1 : 0; });
  return static_cast<Index>(count[0]);
}

Index count_nonzero(const Vector& values) {
  const double* value = data(values);
  const auto count = detail::reduce<1>(
      "insphere::count_nonzero", values.size(),
      KOKKOS_LAMBDA(Index i, double* cells) { cells[0] += value[i] != 0 ? 1 : 0; });
  return static_cast<Index>(count[0]);
}

}  // namespace insphere::kernels
