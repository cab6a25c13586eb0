// Where a basic variable moves at the rate t with one that is not, that one's multiplier moves at the rate t with the
// first one's cost. So each entry of the tableau limits both of them.
#include "vertex/leeways.hpp"

#include "kernels/blocks.hpp"
#include "kernels/host_algebra.hpp"
#include "vertex/sparse_tableau.hpp"

namespace insphere::vertex {
namespace {

using kernels::Matrix;
using kernels::Vector;
using Leeways = std::vector<Leeway>;

// Whether a variable's line is part of the square matrix of tight rows and basic columns.
bool is_in_square(const Model& model, const std::vector<Variable>& variables, Index q) {
  return (variables[q].status == 0) == (q < model.columns());
}

std::optional<Leeways> of_sparse_model(Model& model, std::vector<Variable>& variables) {
  Statuses before;
  for (const Variable& variable : variables) before.push_back(variable.status);
  SparseTableau tableau(*model.whole(), variables);
  Leeways own;
  for (Index q = 0; q < length(variables); ++q) {
    if (variables[q].status != before[q]) return std::nullopt;
    own.push_back(own_leeway(variables[q]));
  }
  Leeways leeways(variables.size());
  for (Index q = 0; q < length(variables); ++q) {
    if (!is_in_square(model, variables, q)) continue;
    for (const auto& [other, rate] : tableau.rates_of(q)) leeways[q].limit_by(own[other], rate);
  }
  return leeways;
}

// Powers of two that bring the largest entry of each row, and of each column, near to 1.
std::array<Values, 2> equilibrate(Values& square, Index order) {
  constexpr int kRounds = 6;
  std::array<Values, 2> scales{Values(order, 1), Values(order, 1)};
  for (int round = 0; round < kRounds; ++round) {
    std::array<Values, 2> factors{Values(order), Values(order)};
    auto& [of_rows, of_columns] = factors;
    for (Index i = 0; i < order; ++i) {
      kernels::Alarm::heed();
      for (Index j = 0; j < order; ++j) {
        of_rows[i] = std::max(of_rows[i], std::abs(square[i * order + j]));
        of_columns[j] = std::max(of_columns[j], std::abs(square[i * order + j]));
      }
    }
    for (const std::size_t side : {0U, 1U}) {
      for (Index k = 0; k < order; ++k) {
        double& factor = factors.at(side)[k];
        scales.at(side)[k] *= factor = factor > 0 ? std::ldexp(1.0, -std::ilogb(factor) / 2) : 1;
      }
    }
    for (Index i = 0; i < order; ++i) {
      for (Index j = 0; j < order; ++j) square[i * order + j] *= of_rows[i] * of_columns[j];
    }
  }
  return scales;
}

// An entry that should be zero holds rounding, at most about the product of its row's and its column's lengths. As a
// rate it would end an endless range at 1e16, or a degenerate one at once.
bool invert_without_noise(Values& square, Index order) {
  constexpr double kMostNoise = 1e-9;
  const auto [row_scale, column_scale] = equilibrate(square, order);
  if (!kernels::invert(square, order)) return false;
  Values of_rows(order);
  Values of_columns(order);
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < order; ++j)
      of_rows[i] += std::pow(square[i * order + j], 2), of_columns[j] += std::pow(square[i * order + j], 2);
  }
  for (Values* lengths : {&of_rows, &of_columns}) {
    for (double& size : *lengths) size = std::sqrt(size);
  }
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < order; ++j) {
      double& entry = square[i * order + j];
      const double noise =
          std::min(kRounding * of_rows[i] * of_columns[j], kMostNoise * std::min(of_rows[i], of_columns[j]));
      entry = std::abs(entry) > noise ? entry * column_scale[i] * row_scale[j] : 0;
    }
  }
  return true;
}

// The rows of a dense model, or its columns.
struct Side {
  Side(const Model& model, const std::vector<Variable>& variables, bool of_columns)
      : first(of_columns ? 0 : model.columns()) {
    for (Index k = 0; k < (of_columns ? model.columns() : model.local_rows()); ++k) {
      const Leeway& leeway = own.emplace_back(own_leeway(variables[first + k]));
      if (is_in_square(model, variables, first + k)) {
        inside.push_back(k);
      } else if (std::min(leeway.down, leeway.up) < kInfinity) {
        outside.push_back(k);
      }
    }
  }

  Index first;  // Among the variables.
  Leeways own;
  Indices inside;   // The square.
  Indices outside;  // Those of the others that can limit anything.
};

// The tableau's other entries are products of the lines outside the square with its inverse.
void limit_by_lines(const kernels::RowBlocks& lines, const Side& side, const Indices& places, const Values& inverse,
                    bool is_turned, double sign, Leeways& leeways) {
  constexpr double kCancelled = 1e3 * kRounding;
  constexpr Index kPanelRows = 256;
  const Index order = length(leeways);
  const Matrix factor{order, order, Vector::borrow(inverse.data(), length(inverse)), is_turned};
  const kernels::Buffer<Index> columns(places);
  const auto limit = [&](const Matrix& panel, Index first) {
    const Matrix part = kernels::blank_matrix(panel.rows, order);
    kernels::sum_columns(panel, columns, {}, part);
    const Values entries = part.entries.to_host();
    const Values rates = kernels::product(part, factor).entries.to_host();
    for (Index i = 0; i < panel.rows; ++i) {
      const Leeway& own = side.own[side.outside[first + i]];
      for (Index k = 0; k < order; ++k) {
        const double rate = sign * rates[i * order + k];
        if (rate == 0 || !leeways[k].is_limited_by(own, rate)) continue;
        double terms = 0;
        for (Index l = 0; l < order; ++l)
          terms += std::abs(entries[i * order + l] * inverse[is_turned ? k * order + l : l * order + k]);
        if (std::abs(rate) > kCancelled * terms) leeways[k].limit_by(own, rate);
      }
    }
  };
  lines.in_panels(side.outside, std::max(kPanelRows, (kPanelRows * kPanelRows) / lines.columns()), limit);
}

// The long side is the one that is split over the ranks. Each rank gets its lines that cross the square, whole.
std::optional<Leeways> of_dense_model(Model& model, const std::vector<Variable>& variables) {
  Communicator& comm = model.comm();
  const Side long_side(model, variables, model.splits_columns());
  Side short_side(model, variables, !model.splits_columns());
  const Index order = length(short_side.inside);
  const Index width = length(short_side.own);
  Leeways leeways(variables.size());
  if (order == 0) return leeways;

  Values crossing;
  comm.deadline().watch([&] { crossing = model.lines().gather(long_side.inside).entries.to_host(); });
  if (comm.size() > 1) crossing = comm.gather_everywhere(crossing);
  Values inverse(order * order);
  bool is_regular = true;
  comm.deadline().watch([&] {
    if (!comm.is_root()) return;
    for (Index k = 0; k < order * order; ++k) inverse[k] = crossing[k / order * width + short_side.inside[k % order]];
    is_regular = invert_without_noise(inverse, order);
  });
  if (comm.any(!is_regular)) return std::nullopt;
  comm.broadcast(inverse);

  const Leeways own_of_long = comm.gather_records(pick(long_side.own, long_side.inside), true);
  const Share share = comm.share_of(length(short_side.outside));
  short_side.outside = {short_side.outside.begin() + share.first,
                        short_side.outside.begin() + share.first + share.count};
  Leeways of_long(order);
  Leeways of_short(order);
  comm.deadline().watch([&] {
    for (Index s = 0; s < order; ++s) {
      for (Index l = 0; l < order; ++l) {
        if (inverse[s * order + l] == 0) continue;
        of_long[l].limit_by(short_side.own[short_side.inside[s]], inverse[s * order + l]);
        of_short[s].limit_by(own_of_long[l], inverse[s * order + l]);
      }
    }
    // A row outside the square moves with its product, and a column outside it moves the basic ones against theirs.
    const double sign = model.splits_columns() ? -1 : 1;
    limit_by_lines(model.lines(), long_side, short_side.inside, inverse, false, sign, of_long);
    const Matrix turned{width, order, Vector::borrow(crossing.data(), length(crossing)), true};
    limit_by_lines(turned, short_side, sequence(order), inverse, true, -sign, of_short);
  });

  Values ends;
  for (Index k = 0; k < order; ++k) append(ends, {of_long[k].down, of_long[k].up, of_short[k].down, of_short[k].up});
  comm.min(ends);
  const Index before = comm.span(length(long_side.inside)).first;
  for (Index k = 0; k < length(long_side.inside); ++k)
    leeways[long_side.first + long_side.inside[k]] = {ends[4 * (before + k)], ends[4 * (before + k) + 1]};
  for (Index k = 0; k < order; ++k)
    leeways[short_side.first + short_side.inside[k]] = {ends[4 * k + 2], ends[4 * k + 3]};
  return leeways;
}

}  // namespace

Leeway own_leeway(const Variable& variable) {
  const auto [low, high] = variable.status == 0 ? variable.values() : variable.multipliers();
  const double at = variable.status == 0 ? variable.value : variable.multiplier;
  return {std::max(0.0, at - low), std::max(0.0, high - at)};
}

std::optional<Leeways> leeways_of(Model& model, std::vector<Variable>& variables) {
  return model.whole() != nullptr ? of_sparse_model(model, variables) : of_dense_model(model, variables);
}

// A sparse model's transpose, its basis, and the factors both ways. A dense one's crossing lines as they arrive, and
// the inverse with its factors.
double bytes_for_leeways(const Model& model, Index tight_rows) {
  constexpr double kBytesPerVariable = 200;
  constexpr double kBytesPerEntry = 60;
  const double of_variables = kBytesPerVariable * static_cast<double>(model.columns() + model.local_rows());
  if (model.whole() != nullptr) return of_variables + kBytesPerEntry * static_cast<double>(model.whole()->entries());
  return of_variables / 2 +
         16 * static_cast<double>(tight_rows) * static_cast<double>(tight_rows + model.lines().columns());
}

}  // namespace insphere::vertex
