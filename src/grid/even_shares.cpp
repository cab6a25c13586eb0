#include "grid/even_shares.hpp"

#include "kernels/blocks.hpp"
#include "kernels/products.hpp"

namespace insphere::grid {
namespace {

using kernels::Stretch;

// Lending does not pay unless some rank has this much more than the mean.
constexpr double kUneven = 1.05;

struct Loan {
  int from;
  int to;
  Stretch rows;  // Of the lender's.
};

// Lenders and borrowers both come in rank order, so no two loans wait for each other.
std::vector<Loan> loans_for(Indices counts, Index total) {
  const auto ranks = static_cast<int>(counts.size());
  const auto surplus = [&](int rank) { return counts[rank] - Share::of(total, rank, ranks).count; };
  std::vector<Loan> loans;
  for (int from = 0, to = 0; from < ranks; ++from) {
    while (surplus(from) > 0) {
      while (surplus(to) >= 0) ++to;
      const Index rows = std::min(surplus(from), -surplus(to));
      counts[from] -= rows;
      counts[to] += rows;
      loans.push_back({from, to, {counts[from], rows}});
    }
  }
  return loans;
}

Stretch piece_of(Stretch rows, Index round, Index rounds) {
  const Index first = rows.count * round / rounds;
  return {rows.first + first, rows.count * (round + 1) / rounds - first};
}

}  // namespace

void in_even_shares(const kernels::Normals& normals, Index count, const kernels::Vector& weights, Index most_borrowed,
                    Communicator& comm, const RowWork& work) {
  const Index n = normals.dimension();
  const Indices counts = comm.of_each_rank(count);
  const auto [fewest, most] = std::minmax_element(counts.begin(), counts.end());
  const Index total = std::accumulate(counts.begin(), counts.end(), Index{0});
  const Index mean = Share::of(total, 0, comm.size()).count;
  if (static_cast<double>(*most) <= kUneven * static_cast<double>(mean)) return work({0, count}, {0, n, {}});

  const std::vector<Loan> loans = loans_for(counts, total);
  const Index rounds = (mean - *fewest + most_borrowed - 1) / most_borrowed;
  const Stretch kept{0, std::min(count, comm.share_of(total).count)};
  kernels::Vector lent;
  for (Index round = 0; round < rounds; ++round) {
    Index coming = 0;
    for (const Loan& loan : loans) coming += loan.to == comm.rank() ? piece_of(loan.rows, round, rounds).count : 0;
    const kernels::Matrix borrowed = kernels::blank_matrix(coming, n);
    Index filled = 0;
    for (const Loan& loan : loans) {
      const Stretch rows = piece_of(loan.rows, round, rounds);
      if (rows.count > 0 && loan.from == comm.rank()) {
        kernels::gather_rows(normals, weights, rows.first, rows.count, lent);
        comm.send(lent, loan.to);
      } else if (rows.count > 0 && loan.to == comm.rank()) {
        kernels::Matrix place = kernels::rows_of(borrowed, std::exchange(filled, filled + rows.count), rows.count);
        comm.receive(place.entries, loan.from);
      }
    }
    work(piece_of(kept, round, rounds), borrowed);
  }
}

}  // namespace insphere::grid
