#include "vertex/ranges.hpp"

#include "kernels/host_algebra.hpp"

namespace insphere::vertex {
namespace {

using kernels::Vector;

constexpr Index kMostTightRows = 4000;

// Some of the rows or the columns, numbered across the ranks.
struct Chosen {
  Chosen(const Statuses& statuses, bool basic, bool is_split, Communicator& ranks)
      : comm(ranks), split(is_split), size(length(statuses)) {
    for (Index k = 0; k < size; ++k) {
      if ((statuses[k] == 0) == basic) mine.push_back(k);
    }
    span = is_split ? comm.span(length(mine)) : Span{0, length(mine)};
  }

  Values spread(const Values& all) const {
    Values full(size);
    for (Index k = 0; k < length(mine); ++k) full[mine[k]] = all[span.first + k];
    return full;
  }

  Values collect(const Values& full) const {
    return split ? comm.gather_everywhere(pick(full, mine)) : pick(full, mine);
  }

  Communicator& comm;
  bool split;
  Index size;
  Indices mine;
  Span span;
};

// All t for which some values stay in their intervals.
struct Leeway {
  Values ends{kInfinity, kInfinity};  // Down and up.

  // A rate that is rounding beside its own terms is none.
  void keep(double value, double rate, double terms, double low, double high) {
    if (std::abs(rate) <= 1e3 * kRounding * terms) return;
    ends[rate > 0 ? 1 : 0] = std::min(ends[rate > 0 ? 1 : 0], std::max(0.0, high - value) / std::abs(rate));
    ends[rate > 0 ? 0 : 1] = std::min(ends[rate > 0 ? 0 : 1], std::max(0.0, value - low) / std::abs(rate));
  }
};

std::pair<double, double> multiplier_range(const Row& row, int status) {
  if (status == kOnALine) return {0, 0};
  const bool is_equality = row.lower == row.upper;
  return {status > 0 || is_equality ? -row.upper_penalty : 0, status < 0 || is_equality ? row.lower_penalty : 0};
}

// The stretch on which a basic row has its multiplier.
std::pair<double, double> stretch_of(const Row& row, double y) {
  const double lower = row.lower_penalty > 0 ? row.lower : -kInfinity;
  const double upper = row.upper_penalty > 0 ? row.upper : kInfinity;
  return y > 0 ? std::pair(-kInfinity, lower) : (y < 0 ? std::pair(upper, kInfinity) : std::pair(lower, upper));
}

class Ranging {
 public:
  Ranging(Model& model, const Answer& vertex)
      : model_(model),
        vertex_(vertex),
        rows_(vertex.row_status, false, !model.splits_columns(), model.comm()),
        columns_(vertex.col_status, true, model.splits_columns(), model.comm()),
        order_(rows_.span.total),
        y_(vertex.y.to_host()),
        activity_(model.multiply(vertex.x).to_host()) {}

  std::optional<Ranges> run() {
    if (order_ > kMostTightRows) return std::nullopt;
    for (Index k = 0; k < order_; ++k) {
      Values axis(order_);
      axis[k] = 1;
      append(inverse_, rows_.collect(model_.multiply(columns_.spread(axis)).to_host()));
    }
    if (model_.comm().any(!kernels::invert(inverse_, order_))) return std::nullopt;
    model_.comm().broadcast(inverse_);
    range_costs();
    range_bounds();
    return std::move(ranges_);
  }

 private:
  Row bounds_of(Index j) const { return {model_.col_lower()[j], model_.col_upper()[j], kInfinity, kInfinity}; }

  void range_costs() {
    for (Index j = 0; j < model_.columns(); ++j) {
      const auto [low, high] = multiplier_range(bounds_of(j), vertex_.col_status[j]);
      ranges_.cost_lower.push_back(model_.c()[j] - vertex_.z[j] + low);
      ranges_.cost_upper.push_back(model_.c()[j] - vertex_.z[j] + high);
    }
    Values rates(order_);
    for (Index k = 0; k < order_; ++k) {
      for (Index r = 0; r < order_; ++r) rates[r] = inverse_[r * order_ + k];
      const Values dy = rows_.spread(rates);
      const Combination pull = model_.combine(Vector(dy), length(rows_.mine));
      Leeway leeway;
      for (const Index i : rows_.mine) {
        const auto [low, high] = multiplier_range(model_.row(i), vertex_.row_status[i]);
        leeway.keep(y_[i], dy[i], 0, low, high);
      }
      for (Index j = 0; j < model_.columns(); ++j) {
        const auto [low, high] = multiplier_range(bounds_of(j), vertex_.col_status[j]);
        if (vertex_.col_status[j] != 0) leeway.keep(vertex_.z[j], -pull.sum[j], pull.terms[j], low, high);
      }
      store(leeway, columns_, k, model_.c(), ranges_.cost_lower, ranges_.cost_upper);
    }
  }

  void range_bounds() {
    Values bounds(model_.local_rows());
    for (Index i = 0; i < model_.local_rows(); ++i) {
      const Row row = model_.row(i);
      const bool is_lower =
          vertex_.row_status[i] != 0 ? vertex_.row_status[i] < 0 : activity_[i] - row.lower <= row.upper - activity_[i];
      bounds[i] = is_lower ? row.lower : row.upper;
      const bool lies_above = y_[i] != 0 ? y_[i] > 0 : !is_lower;
      ranges_.bound_lower.push_back(lies_above ? activity_[i] : -kInfinity);
      ranges_.bound_upper.push_back(lies_above ? kInfinity : activity_[i]);
      if (y_[i] == 0 && row.lower == row.upper) ranges_.bound_lower[i] = ranges_.bound_upper[i] = row.lower;
    }
    for (Index r = 0; r < order_; ++r) {
      const Values dx = columns_.spread(slice(inverse_, r * order_, order_));
      const Values terms = model_.row_terms(dx, {}).to_host();
      const Values rates = model_.multiply(dx).to_host();
      Leeway leeway;
      for (const Index j : columns_.mine)
        leeway.keep(vertex_.x[j], dx[j], 0, model_.col_lower()[j], model_.col_upper()[j]);
      for (Index i = 0; i < model_.local_rows(); ++i) {
        const auto [low, high] = stretch_of(model_.row(i), y_[i]);
        if (vertex_.row_status[i] == 0) leeway.keep(activity_[i], rates[i], terms[i], low, high);
      }
      store(leeway, rows_, r, bounds, ranges_.bound_lower, ranges_.bound_upper);
    }
  }

  void store(Leeway& leeway, const Chosen& chosen, Index k, const Values& values, Values& lower, Values& upper) const {
    model_.comm().min(leeway.ends);
    k -= chosen.span.first;
    if (k < 0 || k >= length(chosen.mine)) return;
    lower[chosen.mine[k]] = values[chosen.mine[k]] - leeway.ends[0];
    upper[chosen.mine[k]] = values[chosen.mine[k]] + leeway.ends[1];
  }

  Model& model_;
  const Answer& vertex_;
  Chosen rows_;     // The tight ones.
  Chosen columns_;  // The basic ones, which are as many.
  Index order_;
  Values y_;
  Values activity_;
  Values inverse_;  // For each tight row, how the basic columns move with its bound.
  Ranges ranges_;
};

}  // namespace

std::optional<Ranges> find_ranges(Model& model, const Answer& vertex) { return Ranging(model, vertex).run(); }

}  // namespace insphere::vertex
