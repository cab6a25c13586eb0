// Each row is sent to the rank that its hash names, so a group meets on one rank and none holds all rows' hashes.
#include "reformulation/merged_rows.hpp"

namespace insphere::reformulation {
namespace {

using Origin = MergedRows::Origin;

constexpr Row kFree{-kInfinity, kInfinity, kInfinity, kInfinity};

// A row, turned so that its product is positive.
struct Member {
  double product;
  double norm;
  Origin origin;
  Row sides;

  bool matches(const Member& other) const { return product == other.product && norm == other.norm; }
};

// What a row becomes.
struct Change {
  double row;
  Row sides;
  Origin lower;
  Origin upper;
};

struct Handed {
  double row;
  double multiplier;
};

// Sends each rank its records, which consist of doubles.
template <class Record>
std::vector<Record> exchanged(const std::vector<std::vector<Record>>& by_rank, Communicator& comm) {
  constexpr std::size_t kFields = sizeof(Record) / sizeof(double);  // NOLINT(bugprone-sizeof-expression): may be 1
  const Values all = comm.exchange([&](int rank) {
    Values cells(kFields * by_rank[rank].size());
    if (!cells.empty()) std::memcpy(cells.data(), by_rank[rank].data(), sizeof(double) * cells.size());
    return cells;
  });
  std::vector<Record> records(all.size() / kFields);
  if (!all.empty()) std::memcpy(records.data(), all.data(), sizeof(double) * all.size());
  return records;
}

Row turned(const Row& row, double sign) {
  return sign > 0 ? row : Row{-row.upper, -row.lower, row.upper_penalty, row.lower_penalty};
}

std::uint64_t hash_of(double product) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &product, sizeof bits);
  return mix(bits);
}

// Most LPs have no such rows, and this finds that out at a small part of the cost.
bool has_repeats(const Values& products, Communicator& comm) {
  std::vector<Values> by_rank(comm.size());
  for (const double product : products) {
    if (std::isnormal(product)) by_rank[hash_of(std::abs(product)) % by_rank.size()].push_back(std::abs(product));
  }
  const Values mine = exchanged(by_rank, comm);
  std::size_t size = 2;
  while (size < 2 * mine.size()) size *= 2;
  Values table(size);
  return comm.any(std::any_of(mine.begin(), mine.end(), [&](double product) {
    std::size_t place = (hash_of(product) >> 24U) & (size - 1);
    while (table[place] != 0 && table[place] != product) place = (place + 1) & (size - 1);
    return std::exchange(table[place], product) != 0;
  }));
}

std::vector<Member> members_of(Lp& lp, const Values& products) {
  const Values norms = lp.scaled_norms().to_host();
  std::vector<std::vector<Member>> by_rank(lp.comm().size());
  for (Index i = 0; i < lp.local_rows(); ++i) {
    if (!std::isnormal(products[i]) || lp.row(i).is_free() || lp.axis_of(i) >= 0) continue;
    const Origin origin{static_cast<double>(lp.comm().rank()), static_cast<double>(i), std::copysign(1.0, products[i])};
    by_rank[hash_of(std::abs(products[i])) % by_rank.size()].push_back(
        {std::abs(products[i]), norms[i], origin, turned(lp.row(i), origin.sign)});
  }
  std::vector<Member> members = exchanged(by_rank, lp.comm());
  std::stable_sort(members.begin(), members.end(), [](const Member& a, const Member& b) {
    return std::pair(a.product, a.norm) < std::pair(b.product, b.norm);
  });
  return members;
}

// The member with the highest lower side, once turned by `sign`. Null if there are several sides and one is soft.
const Member* tightest(const Member* first, const Member* end, double sign) {
  const Member* best = first;
  Index sides = 0;
  bool any_soft = false;
  for (const Member* member = first; member != end; ++member) {
    const Row row = turned(member->sides, sign);
    if (row.lower > turned(best->sides, sign).lower) best = member;
    sides += row.lower > -kInfinity ? 1 : 0;
    any_soft = any_soft || (row.lower > -kInfinity && row.lower_penalty < kInfinity);
  }
  return sides > 1 && any_soft ? nullptr : best;
}

// The hash also picks the row that stays, so that the ranks keep their shares of the work.
void merge_group(const Member* first, const Member* end, std::vector<std::vector<Change>>& changes) {
  const Member* lower = tightest(first, end, 1);
  const Member* upper = tightest(first, end, -1);
  if (lower == nullptr || upper == nullptr || lower->sides.lower > upper->sides.upper) return;
  const Member* keeper = first + mix(hash_of(first->product)) % (end - first);
  const Row range{lower->sides.lower, upper->sides.upper, lower->sides.lower_penalty, upper->sides.upper_penalty};
  for (const Member* member = first; member != end; ++member) {
    const auto [rank, row, sign] = member->origin;
    Change change{row, member == keeper ? turned(range, sign) : kFree, lower->origin, upper->origin};
    if (sign < 0) std::swap(change.lower, change.upper);
    change.lower.sign *= sign;
    change.upper.sign *= sign;
    changes[static_cast<std::size_t>(rank)].push_back(change);
  }
}

std::vector<Change> changes_for(Lp& lp, const Values& products) {
  const std::vector<Member> members = members_of(lp, products);
  std::vector<std::vector<Change>> changes(lp.comm().size());
  const Member* last = members.data() + members.size();
  for (const Member *first = members.data(), *end = first; first != last; first = end) {
    end = std::find_if(first, last, [&](const Member& member) { return !member.matches(*first); });
    if (end - first > 1) merge_group(first, end, changes);
  }
  return exchanged(changes, lp.comm());
}

}  // namespace

MergedRows::MergedRows(Lp& given) : given_(given) {
  Values point = given.column_scale();
  for (Index j = 0; j < length(point); ++j) point[j] *= uniform(5, j) - 0.5;
  const Values products = given.multiply(point).to_host();
  if (!has_repeats(products, given.comm())) return;
  const std::vector<Change> changes = changes_for(given, products);
  std::vector<Row> rows = given.rows_at(sequence(given.local_rows()));
  for (const Change& change : changes) {
    const auto i = static_cast<Index>(change.row);
    rows[i] = change.sides;
    if (!change.sides.is_free()) links_.push_back({i, change.lower, change.upper});
  }
  count_ = given.comm().sum(length(changes) - length(links_));
  if (count_ == 0) return;
  sides_ = arrays_of(rows);
  lp_.emplace(
      Problem{given.local_rows(), given.columns(), nullptr, given.c().data(), sides_[0].data(), sides_[1].data(),
              given.col_lower().data(), given.col_upper().data(), sides_[2].data(), sides_[3].data()},
      given.a(), given.comm());
  lp_->set_constant(given.constant());
  lp_->inherit(given);
}

MergedRows::~MergedRows() {
  if (lp_) given_.meter().add(lp_->meter());
}

kernels::Vector MergedRows::lift(const kernels::Vector& y) const {
  Values lifted = y.to_host();
  std::vector<std::vector<Handed>> by_rank(given_.comm().size());
  for (const Link& link : links_) {
    const double multiplier = std::exchange(lifted[link.row], 0.0);
    const Origin& origin = multiplier > 0 ? link.lower : link.upper;
    by_rank[static_cast<std::size_t>(origin.rank)].push_back({origin.row, origin.sign * multiplier});
  }
  for (const Handed& handed : exchanged(by_rank, given_.comm()))
    lifted[static_cast<Index>(handed.row)] = handed.multiplier;
  return kernels::Vector(lifted);
}

}  // namespace insphere::reformulation
