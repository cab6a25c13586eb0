#include "polytope/polytope.hpp"

#include "kernels/vectors.hpp"
#include "model/stopwatch.hpp"
#include "polytope/selection.hpp"

namespace insphere {
namespace {

template <class T>
std::vector<T> field_of(const std::vector<Facet>& facets, T Facet::*field) {
  std::vector<T> values(facets.size());
  std::transform(facets.begin(), facets.end(), values.begin(), [&](const Facet& facet) { return facet.*field; });
  return values;
}

// The factors say nothing of the magnitudes of A's entries.
Values terms_in_rows(Lp& lp, std::vector<Facet> facets, const Values& weights) {
  for (Facet& facet : facets) facet.factor = std::abs(facet.factor), facet.shift = 0;
  Answer sums = blank_answer(lp, {});
  add_multipliers(lp, facets, weights, sums);
  return plus(lp.combine(sums.y, lp.local_rows()).terms, 1, sums.z);
}

}  // namespace

Polytope::Polytope(Lp& lp, std::vector<Facet> facets, bool lifted, const Values& extra)
    : lp_(&lp),
      facets_(std::move(facets)),
      resident_(lp.resident(lp.factors() ? Indices() : rows_of(facets_))),
      normals_(resident_->matrix) {
  normals_.lifted = lifted;
  normals_.extra.assign(extra);
  total_ = comm().sum(size());
  upload();
}

void Polytope::take(const Polytope& whole, const Indices& places, std::optional<Index> total) {
  facets_ = pick(whole.facets_, places);
  total_ = total ? *total : comm().sum(size());
  resident_ = whole.resident_;
  normals_.matrix = &resident_->matrix;
  normals_.lifted = whole.normals_.lifted;
  normals_.extra = whole.normals_.extra;
  upload();
}

void Polytope::upload() {
  normals_.count = size();
  dense_ = std::partition_point(facets_.begin(), facets_.end(), [](const Facet& facet) { return facet.source >= 0; }) -
           facets_.begin();
  if (lp_->factors()) {
    factored_.emplace(*lp_, facets_);
  } else {
    normals_.source.assign(resident_->places_of(field_of(facets_, &Facet::source)));
    normals_.factor.assign(field_of(facets_, &Facet::factor));
  }
  ids_.assign(field_of(facets_, &Facet::id));
  rhs_.assign(field_of(facets_, &Facet::rhs));
  if (normals_.lifted) normals_.lift.assign(field_of(facets_, &Facet::lift));
}

Index Polytope::place_of(Index id) const {
  const auto found = std::partition_point(facets_.begin(), facets_.end(), [&](const Facet& f) { return f.id < id; });
  return found != facets_.end() && found->id == id ? found - facets_.begin() : -1;
}

void Polytope::set_rhs(Index place, double rhs) {
  facets_[place].rhs = rhs;
  rhs_.upload(&rhs, 1, place);
}

void Polytope::multiply(const Values& directions, Vector& change) const {
  if (factored_) return factored_->multiply(directions, change);
  const Stopwatch watch(lp_->meter().pass_seconds);
  lp_->meter().rows_multiplied += dense_;
  operand_.assign(directions);
  kernels::multiply(normals_, operand_, change);
  kernels::fence_for_clock(dense_ * dimension());
}

Values Polytope::multiply(const Values& directions) const {
  multiply(directions, result_);
  return result_.to_host();
}

void Polytope::lengths_along(const Values& directions, Vector& lengths) const {
  Vector changes;
  multiply(directions, changes);
  kernels::root_of_squares(changes, length(directions) / dimension(), lengths);
}

void Polytope::slack_at(const Values& x, Vector& slack) const {
  multiply(x, slack);
  kernels::axpby(slack, 1, slack, -1, rhs_);
}

Values Polytope::combine(const Vector& weights, Index used, const std::function<Figures()>& along) const {
  if (factored_) {
    if (along) comm().sum_and_min(along());
    return factored_->combine(weights);
  }
  kernels::Download coming = own_sum(weights, used, false);
  const Figures figures = along ? along() : Figures();
  Values sum = coming.take();
  along ? comm().sum_and_min(figures, &sum) : comm().sum(sum);
  return sum;
}

Values Polytope::combine(const Values& weights, bool absolute) const {
  if (factored_ && absolute) return terms_in_rows(*lp_, facets_, weights);
  operand_.resize(size());
  operand_.upload(weights.data(), size());
  if (!absolute) return combine(operand_, dense_);
  Values sum = own_sum(operand_, dense_, true).take();
  comm().sum(sum);
  return sum;
}

// The sum over the ranks is wanted on the host, so it is made there.
kernels::Download Polytope::own_sum(const Vector& weights, Index used, bool absolute) const {
  const Stopwatch watch(lp_->meter().pass_seconds);
  lp_->meter().rows_multiplied += used;
  kernels::combine(normals_, weights, result_, absolute);
  kernels::fence_for_clock(used * dimension());
  return kernels::Download(result_);
}

double Polytope::radius_without(Vector& slack, const kernels::Buffer<Index>& listed) const {
  kernels::scatter(slack, listed, kInfinity);
  return radius(slack).value;
}

Indices Polytope::nearest(const Vector& keys, Index count, std::uint64_t seed) const {
  return count >= total_ ? sequence(size()) : select(keys, cutoff_for(comm(), keys, count, seed));
}

Interval Polytope::interval(const Vector& slack, const Vector& change, double margin, double growth) const {
  const Interval local = kernels::interval(slack, change, margin, growth);
  Values ends{-local.low, local.high};
  comm().min(ends);
  return {-ends[0], ends[1]};
}

std::vector<Interval> Polytope::intervals(const Vector& slack, const Values& offsets, const Values& directions,
                                          double margin) const {
  std::vector<Interval> found;
  const std::function<void()> pass = [&] {
    const Stopwatch watch(lp_->meter().pass_seconds);
    lp_->meter().rows_multiplied += dense_;
    found = kernels::intervals(normals_, slack, Vector(offsets), Vector(directions), margin);
  };
  const double work = 2 * static_cast<double>(total()) * static_cast<double>(directions.size());
  work > kernels::piece_work() ? comm().deadline().watch(pass, Deadline::kGraceSeconds) : pass();
  Values ends;
  for (const Interval& line : found) ends.insert(ends.end(), {-line.low, line.high});
  comm().min(ends);
  for (Index k = 0; k < length(found); ++k) found[k] = {-ends[2 * k], ends[2 * k + 1]};
  return found;
}

Candidate Polytope::argmin(kernels::Least local, const std::array<const Vector*, 4>& payload) const {
  Candidate mine;
  if (local.place >= 0) {
    mine = {local.value, facets_[local.place].id, -1, local.place, {}};
    for (std::size_t k = 0; k < payload.size(); ++k) {
      if (payload.at(k) != nullptr) payload.at(k)->download(&mine.payload.at(k), 1, local.place);
    }
  }
  return comm().min(mine);
}

Values Polytope::normal(const Candidate& facet) const {
  Values found = facet.rank == comm().rank() ? local_normals({facet.place}) : Values(dimension());
  comm().broadcast(found, facet.rank);
  return found;
}

Values Polytope::local_normals(const Indices& places) const {
  Values found(length(places) * dimension());
  for (Index k = 0; k < length(places); ++k) {
    kernels::gather_rows(normals_, {}, places[k], 1, result_);
    result_.download(&found[k * dimension()], dimension());
  }
  return found;
}

}  // namespace insphere
