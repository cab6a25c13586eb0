#include <fmt/format.h>

#include "reformulation/rewrite.hpp"
#include "reformulation/rules.hpp"

namespace insphere::reformulation {
namespace {

class Simplified final : public Rewrite {
 public:
  Simplified(const Model& model, const SparseRows& a, Admit admit, bool merges_all, Communicator& comm)
      : working_(model, a), admit_(std::move(admit)), comm_(comm) {
    comm.deadline().watch([&] {
      apply_rules();
      parallel_columns_ = merge_parallel_columns(working_, !merges_all && is_wide_so_far());
      apply_rules();
    });
    set_fixed_columns_aside();
    is_dual_ = is_wide(std::max<Index>(length(kept_rows_), 1), length(kept_columns_));
    share_ = comm.share_of(length(is_dual_ ? kept_columns_ : kept_rows_));
    rows_ = is_dual_ ? length(kept_rows_) : share_.count;
    columns_ = is_dual_ ? share_.count : length(kept_columns_);
    const auto note = [&](Index count, const char* text) {
      if (count > 0) notes_.push_back(fmt::format(fmt::runtime(text), count));
    };
    note(slack_columns_, "slacks      {} columns, held as soft rows");
    note(parallel_columns_, "parallel    {} columns, merged with their multiples");
    note(trivial_rows_, "trivial     {} rows, held as bounds, costs or constants");
    note(trivial_columns_, "trivial     {} columns, empty or fixed");
    if (is_dual_) notes_.push_back(dual_note(length(kept_rows_), length(kept_columns_)));
    if (!is_dual_ && !notes_.empty())
      notes_.push_back(fmt::format("solved as   {} x {}", kept_rows_.size(), kept_columns_.size()));
  }

  Piecewise row(Index i) const override { return working_.row(kept_rows_[(is_dual_ ? 0 : share_.first) + i]); }
  Piecewise column(Index j) const override { return working_.column(kept_columns_[(is_dual_ ? share_.first : 0) + j]); }
  double constant() const override { return working_.constant(); }

  kernels::RowBlocks matrix(const Indices& origins, const Indices& axes) const override {
    const SparseRows& a = working_.a();
    const Indices& long_side = is_dual_ ? kept_columns_ : kept_rows_;
    const Indices& short_side = is_dual_ ? kept_rows_ : kept_columns_;
    const Index width = std::max<Index>(length(short_side), 1);
    Index entries = 0;
    for (const Index i : kept_rows_) entries += working_.row_size(i);
    // A function of many kinks takes several rows.
    entries += entries / std::max<Index>(length(long_side), 1) * (comm_.sum(length(origins)) - length(long_side));
    const bool stays_sparse = admit_(length(origins), width, entries);
    Indices wanted = origins;
    for (Index& k : wanted) k = long_side[share_.first + k];
    Indices places(is_dual_ ? a.rows : a.columns, -1);
    for (Index k = 0; k < length(short_side); ++k) places[short_side[k]] = k;
    if (stays_sparse) return compress(a, wanted, places, width, is_dual_, axes);
    return with_unit_rows(densify(a, wanted, places, width, is_dual_), axes);
  }

  Solution restore(Solution solution, Part part) const override {
    const SparseRows& a = working_.a();
    Restoring answer{part, {}, {}, {}, {}};
    if (answer.has_point()) {
      answer.x = part == Part::optimum ? fixed_ : Values(a.columns);
      place(solution.x, kept_columns_, is_dual_, answer.x);
    }
    if (answer.has_multipliers()) {
      answer.y.resize(a.rows);
      place(solution.y, kept_rows_, !is_dual_, answer.y);
    }
    if (solution.has_basis) {
      answer.tight_rows.resize(a.rows);
      for (Index j = 0; j < a.columns; ++j)
        answer.tight_columns.push_back(working_.has_column(j));  // Fixed ones stay so.
      place(solution.tight_columns, kept_columns_, is_dual_, answer.tight_columns);
      place(solution.tight_rows, kept_rows_, !is_dual_, answer.tight_rows);
    }
    working_.undo(answer);
    return {std::move(answer.x), std::move(answer.y), solution.has_basis, std::move(answer.tight_rows),
            std::move(answer.tight_columns)};
  }

  Values start_from(const Values& x) const override {
    return is_dual_ || parallel_columns_ > 0 || kept_columns_.empty() ? Values() : pick(x, kept_columns_);
  }

  // A row of at most one entry that its column's bounds keep from being met.
  Values conflict() const override {
    const SparseRows& a = working_.a();
    for (const Index i : kept_rows_) {
      if (working_.row_size(i) > 1) continue;
      std::array<double, 2> reach{};
      for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) {
        if (!working_.has_column(a.indices[k])) continue;
        const Piecewise f = working_.column(a.indices[k]);
        if (!f.is_point()) reach = {a.values[k] * f.lower(), a.values[k] * f.upper()};
      }
      const Piecewise g = working_.row(i);
      const bool is_low = std::max(reach[0], reach[1]) < g.lower();
      if (!is_low && !(std::min(reach[0], reach[1]) > g.upper())) continue;
      Restoring answer{Part::proof, {}, {}, {}, {}};
      answer.y.resize(a.rows);
      answer.y[i] = is_low ? 1 : -1;
      working_.undo(answer);
      return std::move(answer.y);
    }
    return {};
  }

 private:
  // Puts the source's entries where their rows or columns are in the model.
  template <class Item>
  void place(const std::vector<Item>& items, const Indices& places, bool is_split, std::vector<Item>& whole) const {
    Values all(items.begin(), items.end());
    if (is_split && comm_.size() > 1) all = comm_.gather_everywhere(all);
    for (Index k = 0; k < length(places); ++k) whole[places[k]] = static_cast<Item>(all[k]);
  }

  bool is_wide_so_far() const {
    Index rows = 0;
    Index columns = 0;
    for (Index i = 0; i < working_.a().rows; ++i) rows += working_.has_row(i) ? 1 : 0;
    for (Index j = 0; j < working_.a().columns; ++j) columns += working_.has_column(j) ? 1 : 0;
    return is_wide(std::max<Index>(rows, 1), columns);
  }

  void apply_rules() {
    SlackFolder folder(working_);
    constexpr Index kStepsAtATime = 4096;
    Index steps = 0;
    const auto goes_on = [&](Index place) {
      if (++steps % kStepsAtATime == 0) kernels::Alarm::heed();
      return place >= 0;
    };
    for (;;) {
      for (Index i = working_.next_row(); goes_on(i); i = working_.next_row())
        trivial_rows_ += remove_trivial_row(working_, i) ? 1 : 0;
      const Index j = working_.next_column();
      if (!goes_on(j)) return;
      trivial_columns_ += remove_empty_column(working_, j) ? 1 : 0;
      slack_columns_ += folder.fold(j) ? 1 : 0;
    }
  }

  // This comes last, so that undoing it takes no step: the fixed values are there from the start.
  void set_fixed_columns_aside() {
    const SparseRows& a = working_.a();
    fixed_.resize(a.columns);
    for (Index j = 0; j < a.columns; ++j) {
      if (!working_.has_column(j)) continue;
      const Piecewise f = working_.column(j);
      if (!f.is_point()) kept_columns_.push_back(j);
      if (!f.is_point()) continue;
      fixed_[j] = f.at[0];
      working_.add_constant(f.value);
      ++trivial_columns_;
    }
    for (Index i = 0; i < a.rows; ++i) {
      if (working_.has_row(i)) kept_rows_.push_back(i);
    }
    if (max_abs(fixed_) == 0) return;
    const Values shifts = a.multiply(fixed_);
    const Values terms = a.multiply(fixed_, true);
    for (const Index i : kept_rows_) {
      const Piecewise g = working_.row(i);
      const auto moved = [&](int k) {
        return std::abs(g.at[k] - shifts[i]) <= 0.1 * kRounding * terms[i] ? 0 : g.at[k] - shifts[i];
      };
      Piecewise shifted(g.slope[0]);
      for (int k = 0; k < g.kinks; ++k) shifted.bend(moved(k), g.slope[k + 1]);
      working_.set_row(i, shifted.close(moved(0), g.value));
    }
  }

  WorkingModel working_;
  Admit admit_;
  Communicator& comm_;
  Indices kept_rows_;
  Indices kept_columns_;
  Share share_;  // Of the long side.
  Values fixed_;
  Index slack_columns_ = 0;
  Index parallel_columns_ = 0;
  Index trivial_rows_ = 0;
  Index trivial_columns_ = 0;
};

}  // namespace

std::unique_ptr<Rewrite> simplify(const Model& model, const SparseRows& a, const Admit& admit, Communicator& comm,
                                  bool merges_all) {
  return std::make_unique<Simplified>(model, a, admit, merges_all, comm);
}

}  // namespace insphere::reformulation
