#include "cli/selftest/selftest.hpp"
#include "grid/cholesky.hpp"
#include "kernels/errors.hpp"
#include "kernels/gram.hpp"
#include "kernels/row_blocks.hpp"
#include "kernels/row_checks.hpp"
#include "kernels/selection.hpp"
#include "kernels/slacks.hpp"
#include "kernels/vectors.hpp"

namespace insphere::cli {
namespace {

using namespace kernels;

template <class Entry>
Values table(Index count, const Entry& entry) {
  Values values(count);
  for (Index k = 0; k < count; ++k) values[k] = entry(k);
  return values;
}

template <class Term>
double total(Index count, const Term& term) {
  const Values terms = table(count, term);
  return std::accumulate(terms.begin(), terms.end(), 0.0);
}

template <class Term>
double lowest(Index count, const Term& term) {
  const Values terms = table(count, term);
  return *std::min_element(terms.begin(), terms.end());
}

// In (-1, 1), and exact in single precision.
Values noise(Index count, std::uint64_t seed) {
  return table(count, [&](Index k) { return static_cast<float>(2 * uniform(seed, k) - 1); });
}

class KernelChecks {
 public:
  KernelChecks(Index rows, Index columns) : m_(rows), n_(columns) {}

  int run() {
    const Values turned = table(m_ * n_, [&](Index k) { return at(k % m_, k / m_); });
    passes(matrix_);
    passes({m_, n_, Vector(turned), true});
    passes({m_, n_, {}, false, Buffer<float>({a_.begin(), a_.end()})});
    passes({m_, n_, {}, true, Buffer<float>({turned.begin(), turned.end()})});
    vectors();
    primitives();
    choices();
    sides();
    factors();
    return count_;
  }

 private:
  double at(Index i, Index j) const { return a_[i * n_ + j]; }

  void same(const char* kernel, const Values& found, const Values& wanted) {
    ++count_;
    for (Index k = 0; k < length(wanted); ++k) {
      const double value = k < length(found) ? found[k] : kUnknown;
      if (value == wanted[k] || std::abs(value - wanted[k]) <= 1e-9 * (1 + std::abs(value))) continue;
      throw system_error("{} on {} x {} gives {} where the host has {}", kernel, m_, n_, value, wanted[k]);
    }
  }

  void same(const char* kernel, double found, double wanted) { same(kernel, Values{found}, Values{wanted}); }

  template <class Entry>
  void each(const char* kernel, const Vector& found, Index count, const Entry& entry) {
    same(kernel, found.to_host(), table(count, entry));
  }

  void passes(const Matrix& matrix) {
    const RowBlocks rows(matrix);
    const Vector x(x_);
    rows.multiply(x, out_);
    same("multiply", out_.to_host(), product_);
    rows.multiply_many(x, out_);
    same("multiply_many", out_.to_host(), product_);
    Vector terms;
    rows.multiply_with_terms(x, {}, out_, terms);
    each("multiply_with_terms", terms, m_,
         [&](Index i) { return total(n_, [&](Index j) { return std::abs(at(i, j) * x_[j]); }); });
    Survey found;
    rows.survey(x, x, found);
    each("survey", found.norm, m_, [&](Index i) { return norm(slice(a_, i * n_, n_)); });
    rows.combine_with_terms(change_, out_);
    each("combine_with_terms", out_, 2 * n_, [&](Index j) {
      return total(m_, [&](Index i) { return j < n_ ? d_[i] * at(i, j) : std::abs(d_[i] * at(i, j - n_)); });
    });
    each("gather_rows", rows.gather({1, m_ - 1}).entries, 2 * n_,
         [&](Index k) { return at(k < n_ ? 1 : m_ - 1, k % n_); });
    same("digest", static_cast<double>(rows.digest(0) - digest(matrix_.entries, 0)), 0);
  }

  void vectors() {
    const Buffer<Index> places(Indices{m_ - 1, 0});
    axpby(out_, 2, slack_, 3, change_, 4);
    each("axpby", out_, m_, [&](Index i) { return 2 * s_[i] + 3 * d_[i] + 4; });
    minus_products(out_, slack_, change_);
    each("minus_products", out_, m_, [&](Index i) { return -std::abs(s_[i] * d_[i]); });
    reciprocals(slack_, out_);
    take_roots(out_);
    each("reciprocals or take_roots", out_, m_, [&](Index i) { return 1 / std::sqrt(s_[i]); });
    Vector two;
    gather(slack_, places, two);
    fill(out_, m_, 7);
    scatter(out_, places, two);
    each("gather, fill or scatter", out_, m_, [&](Index i) { return i % (m_ - 1) == 0 ? s_[i] : 7; });
    gather_strided(matrix_.entries, n_, m_, out_, 1);
    each("gather_strided", out_, m_, [&](Index i) { return at(i, 1); });
  }

  void primitives() {
    const auto room = [&](const Values& d, double sign) {
      return lowest(m_, [&](Index i) { return sign * d[i] < 0 ? s_[i] / std::abs(d[i]) : kInfinity; });
    };
    same("least", s_.at(least(slack_).place), lowest(m_, [&](Index i) { return s_[i]; }));
    same("least of a line", least({&slack_, {&change_}}, {2, 0, 0}).value,
         lowest(m_, [&](Index i) { return s_[i] + 2 * d_[i]; }));
    same("min_ratio", min_ratio(slack_, change_).value, room(d_, 1));
    const Interval chord = interval(slack_, change_);
    same("interval", {chord.low, chord.high}, {-room(d_, -1), room(d_, 1)});
    const Interval line = intervals(Normals(matrix_), slack_, {}, Vector(x_), 0).at(0);
    same("intervals", {line.low, line.high}, {-room(product_, -1), room(product_, 1)});
    steps_to_block(slack_, change_, 0, out_);
    each("steps_to_block", out_, m_, [&](Index i) { return d_[i] < 0 ? -s_[i] / d_[i] : kInfinity; });
    const auto overlap = [&](Index i) { return std::max(2 - s_[i], 0.0); };
    same("overlaps", overlaps(slack_, 2, out_), total(m_, overlap));
    same("overlap_derivatives", overlap_derivatives(slack_, change_, 2, 0, 0)[0],
         total(m_, [&](Index i) { return -overlap(i) * d_[i]; }));
    same("farthest_polar_point", farthest_polar_point(slack_, change_).value,
         lowest(m_, [&](Index i) { return -(1 / s_[i] + 2 * d_[i]) / s_[i]; }));
    same("most_one_sided", most_one_sided(change_, 1).value, -max_abs(d_));
  }

  void choices() {
    const double below = total(m_, [&](Index i) { return s_[i] < 2 ? 1 : 0; });
    same("count_below", static_cast<double>(count_below(slack_, 2)), below);
    same("select", static_cast<double>(select(slack_, {2, 2, 0, 0}, {}).size()), below);
    same("histogram", static_cast<double>(histogram(slack_, to_ordinal(1), 52)[0]), below);
    same("largest", largest(slack_), max_abs(s_));
    same("first_beyond", s_.at(first_beyond(slack_, 2)),
         *std::find_if(s_.begin(), s_.end(), [](double s) { return s > 2; }));
  }

  // Rows a.x >= d, hard or with the penalties s.
  void sides() {
    const RowSides hard{change_, {}, {}, {}};
    const RowSides soft{change_, {}, slack_, {}};
    const Vector product(product_);
    const auto miss = [&](Index i) { return std::max(d_[i] - product_[i], 0.0); };
    same("scan_sides", static_cast<double>(scan_sides(soft, m_).soft_rows), static_cast<double>(m_));
    same("check_values", check_values(soft, product, false).penalty,
         total(m_, [&](Index i) { return s_[i] * miss(i); }));
    violations(hard, product, false, {}, out_);
    each("violations", out_, m_, miss);
    same("outside_bounds", static_cast<double>(outside_bounds(hard, product).size()),
         total(m_, [&](Index i) { return miss(i) > 0 ? 1 : 0; }));
    same("check_multipliers", check_multipliers(hard, slack_).support, dot(s_, d_));
    penalty_multipliers(soft, product, out_);
    each("penalty_multipliers", out_, m_, [&](Index i) { return miss(i) > 0 ? s_[i] : 0; });
    distances(hard, slack_, product, {}, {}, out_);
    each("distances", out_, m_, [&](Index i) { return (product_[i] - d_[i]) / s_[i]; });
  }

  // Solves (A' S^2 A + I) x = the same matrix times x.
  void factors() {
    Gram gram;
    gram.reset(n_);
    gram.add(Normals(matrix_), {0, m_}, slack_);
    gram.pack(out_);
    gram.reset(n_);
    gram.unpack(out_);
    grid::TiledMatrix sum({}, n_, n_, gram.entries());
    sum.add_to_diagonal(Values(n_, 1));
    grid::Cholesky cholesky;
    cholesky.factor(sum);
    combine(Normals(matrix_), Vector(table(m_, [&](Index i) { return s_[i] * s_[i] * product_[i]; })), out_);
    axpby(out_, 1, out_, 1, Vector(x_));
    grid::TiledMatrix solved({}, n_, 1, out_);
    cholesky.solve(solved);
    same("combine, the Gram matrix or its factor", solved.whole(), x_);
  }

  Index m_;
  Index n_;
  Values a_ = noise(m_ * n_, 1);
  Values x_ = noise(n_, 2);
  Values d_ = noise(m_, 3);
  Values s_ = plus(Values(m_, 2), 1, noise(m_, 4));
  Values product_ = table(m_, [&](Index i) { return dot(x_, &a_[i * n_]); });
  Matrix matrix_{m_, n_, Vector(a_)};
  Vector slack_{s_};
  Vector change_{d_};
  Vector out_;
  int count_ = 0;
};

}  // namespace

int check_kernels() { return KernelChecks(5003, 7).run() + KernelChecks(331, 150).run(); }

}  // namespace insphere::cli
