// A small dense LP on the host, at a point where n of its constraints are tight.
#pragma once

#include "certificate/model.hpp"

namespace insphere::vertex {

/// A row, or a column's bounds. Its two kinks cut the line of its values into three stretches, and on each stretch it
/// has one multiplier: the lower penalty, zero, and minus the upper penalty.
struct Constraint {
  enum class State : std::int8_t {
    loose,  ///< Basic, on stretch `place`.
    tight,  ///< At kink `place`.
    held,   ///< A column that stays where it is, in place of a tight constraint.
  };

  std::array<double, 2> bound;
  std::array<double, 2> kink;  ///< The bounds, unless they are perturbed.
  std::array<double, 3> multiplier;
  double value = 0;
  State state = State::loose;
  int place = 1;

  explicit Constraint(const Row& row)
      : bound{row.lower_penalty > 0 ? row.lower : -kInfinity, row.upper_penalty > 0 ? row.upper : kInfinity},
        kink(bound),
        multiplier{row.lower_penalty, 0, -row.upper_penalty} {
    // Zero is no basic multiplier of a soft equality, so its empty middle stretch has that of a neighbour.
    if (bound[0] == bound[1] && std::isfinite(row.upper_penalty)) multiplier[1] = multiplier[2];
    if (bound[0] == bound[1] && std::isfinite(row.lower_penalty)) multiplier[1] = multiplier[0];
  }

  /// The stretches that a tight or held constraint enters on moving down and up.
  int below() const { return state == State::held ? 1 : (kink[0] == kink[1] ? 0 : place); }
  int above() const { return state == State::held ? 1 : (kink[0] == kink[1] ? 2 : place + 1); }

  /// Whether it is loose on a stretch beyond a hard side.
  bool is_violated() const { return state == State::loose && std::isinf(multiplier.at(place)); }

  /// How far a loose constraint's value is past the start of its stretch (negative) or its end (positive).
  double overshoot() const {
    if (place > 0 && value < kink[place - 1]) return value - kink[place - 1];
    return place < 2 && value > kink[place] ? value - kink[place] : 0;
  }
};

/// The first n constraints are the columns' bounds, and the rest are rows of about unit length. The inverse of the
/// tight normals is kept whole, as the n edges that leave the point, and is updated at each exchange.
class Basis {
 public:
  /// Constraints, each with one of its kinks.
  using Candidates = std::vector<std::pair<Index, int>>;

  /// Every column starts held at its entry of `start`.
  Basis(const Values& start, const Values& lower, const Values& upper);

  Index dimension() const { return n_; }
  Index size() const { return length(constraints); }

  /// It comes in loose, on the given stretch or else on the one where its value lies.
  void add_row(const double* normal, const Row& sides, int stretch = -1);

  /// The normal of a constraint that is a row.
  const double* row(Index k) const { return normals_.data() + (k - n_) * n_; }
  double product(Index k, const double* vector) const;
  /// The sum of that product's absolute terms.
  double terms(Index k, const Values& vector) const;
  /// The rate of every constraint along edge p, times a sign.
  void rates_along(Index p, double sign, Values& rates) const;
  /// vector += factor * normal k
  void add_normal(Values& vector, double factor, Index k) const;

  /// Along edge p, the constraint at position p grows at rate 1 and the other n - 1 stay.
  const double* edge(Index p) const { return &edges_[p * n_]; }

  double edge_length(Index p) const { return std::sqrt(dot(edge(p), edge(p), n_)); }

  /// Normal k as a combination of those at the n positions.
  void express(Index k, Values& weights) const;

  /// Makes a loose constraint tight in place of the one at position p, which goes to a stretch. `weights` express it.
  void exchange(Index p, int stretch, Index k, int kink, const Values& weights);
  void change_stretch(Index k, int stretch);
  void move(const double* direction, double step, const Values& rates);

  /// Makes as many of the candidates tight as are independent, first come first, in place of held columns. It is for
  /// a new basis, and for a large one it runs kernels.
  void crash(const Candidates& candidates);

  /// The multipliers at the n positions, which balance `gradient`.
  void multipliers(Values& out) const;

  /// Recomputes the edges if enough exchanges have gone by, or with `always` any. False if they do not exist.
  bool refactor(bool always);
  /// Recomputes, to the last digits, the point from the tight kinks and the gradient from the costs.
  void refresh();
  Values refined_multipliers() const;

  std::vector<Constraint> constraints;
  Indices positions;  ///< The tight and held constraints.
  Values x;
  Values costs;
  Values gradient;  ///< The costs, less the loose constraints' multipliers times their normals.

 private:
  void make_tight(Index p, int stretch, Index k, int kink);
  bool crash_by_factors(const Candidates& first);
  double exact_miss(Index k, double wanted) const;
  bool is_sparse() const;
  double sparse_product(Index k, const double* vector) const;

  Index n_;
  Values normals_;
  // The same rows without their zeros, for as long as that saves work.
  Indices starts_{0};
  std::vector<std::pair<Index, double>> entries_;
  Values edges_;
  Values pivot_;
  Index exchanges_ = 0;
};

}  // namespace insphere::vertex
