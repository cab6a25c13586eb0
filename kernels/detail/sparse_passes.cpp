#include "kernels/detail/sparse_passes.hpp"

#include "kernels/detail/hot.hpp"
#include "kernels/detail/lanes.hpp"
#include "kernels/host_threads.hpp"
#include "kernels/runtime.hpp"
#include "kernels/sparse_matrix.hpp"
#include "kernels/vectors.hpp"

namespace insphere::kernels::detail {
namespace {

using Row = SparseMatrix::Row;

// Writing a dense panel costs as much as this many more columns of its Gram matrix.
constexpr double kPanelOverhead = 40;

template <class T>
class OnHost {
 public:
  explicit OnHost(const Buffer<T>& buffer)
      : copy_(shape() == Shape::host ? std::vector<T>() : buffer.to_host()),
        data_(copy_.empty() ? static_cast<T*>(buffer.address()) : copy_.data()) {}

  /// Null if the buffer is empty.
  T* data() const { return data_; }
  void write_back(Buffer<T>& buffer) const { buffer.upload(copy_.data(), length(copy_)); }

 private:
  std::vector<T> copy_;
  T* data_;
};

// Some normals, as plain pointers. Those that are rows come first, and then the axes.
struct Listed {
  Index source(Index i) const { return sources != nullptr ? sources[i] : i; }
  double factor(Index i) const { return factors != nullptr ? factors[i] : 1.0; }

  const SparseMatrix* matrix;
  const Index* sources;
  const double* factors;
};

class HostNormals {
 public:
  explicit HostNormals(const Normals& normals)
      : sources_(normals.source),
        factors_(normals.factor),
        listed_{normals.matrix->sparse.get(), sources_.data(), factors_.data()},
        rows_(normals.count) {
    if (const Index* first = sources_.data())
      rows_ = std::partition_point(first, first + rows_, [](Index source) { return source >= 0; }) - first;
  }

  const Listed& listed() const { return listed_; }

  /// About how many entries so many of the normals have.
  Index entries(Index count) const {
    return std::min(count, rows_) * listed_.matrix->entries() / std::max<Index>(listed_.matrix->rows(), 1) + count;
  }

  /// The entries of rows that are not listed count too, which matters little if the list is spread evenly.
  void in_parts(Stretch which, Index parts, const std::function<void(Index, Index, Index)>& body) const {
    const SparseMatrix& matrix = *listed_.matrix;
    const auto work_before = [&](Index k) {
      const Index i = which.first + k;
      return matrix.start(i < rows_ ? listed_.source(i) : matrix.rows()) + SparseMatrix::kEntriesPerRow * i;
    };
    in_even_parts(which.count, parts, work_before,
                  [&](Index part, Index begin, Index end) { body(part, which.first + begin, which.first + end); });
  }

 private:
  OnHost<Index> sources_;
  OnHost<double> factors_;
  Listed listed_;
  Index rows_;
};

[[gnu::always_inline]] inline double product_of(const Row& row, const double* x) {
  double sum = 0;
  for (Index k = 0; k < row.run_begin; ++k) sum += row.values[k] * x[row.columns[k]];
  for (Index k = row.run_end; k < row.count; ++k) sum += row.values[k] * x[row.columns[k]];
  if (row.run_end == 0) return sum;
  return sum + dot_in_lanes(row.run_end - row.run_begin, row.values + row.run_begin, x + row.columns[row.run_begin]);
}

[[gnu::always_inline]] inline void add_row(const Row& row, double weight, double* sums) {
  for (Index k = 0; k < row.run_begin; ++k) sums[row.columns[k]] += weight * row.values[k];
  for (Index k = row.run_end; k < row.count; ++k) sums[row.columns[k]] += weight * row.values[k];
  if (row.run_end > 0)
    add_in_lanes(row.run_end - row.run_begin, weight, row.values + row.run_begin, sums + row.columns[row.run_begin]);
}

// The two sides of a row share its product.
INSPHERE_HOT void multiply_part(const Listed listed, Index begin, Index end, const double* x, double* out) {
  double product = 0;
  for (Index i = begin, last = Normals::kExtra; i < end; ++i) {
    const Index source = listed.source(i);
    if (source != last) product = source < 0 ? x[Normals::axis(source)] : product_of(listed.matrix->row(source), x);
    last = source;
    out[i] = listed.factor(i) * product;
  }
}

INSPHERE_HOT void combine_part(const Listed listed, Index begin, Index end, const double* weights, double* sums) {
  for (Index i = begin; i < end;) {
    const Index source = listed.source(i);
    double weight = 0;
    for (; i < end && listed.source(i) == source; ++i) weight += weights[i] * listed.factor(i);
    if (source < 0) {
      sums[Normals::axis(source)] += weight;
    } else if (weight != 0) {
      add_row(listed.matrix->row(source), weight, sums);
    }
  }
}

// Calls visit(column, entry) for normal i times a weight.
template <class Visit>
void for_entries(const Listed& listed, Index i, double weight, const Visit& visit) {
  const double factor = weight * listed.factor(i);
  if (listed.source(i) < 0) return visit(Normals::axis(listed.source(i)), factor);
  const Row row = listed.matrix->row(listed.source(i));
  for (Index k = 0; k < row.count; ++k) visit(row.columns[k], factor * row.values[k]);
}

void add_sizes(const Listed& listed, Index begin, Index end, const double* weights, bool squared, double* sizes) {
  for (Index i = begin; i < end; ++i) {
    if (weights[i] == 0) continue;
    for_entries(listed, i, weights[i],
                [&](Index j, double term) { sizes[j] += squared ? term * term : std::abs(term); });
  }
}

INSPHERE_HOT void gram_part(const Listed listed, Index begin, Index end, const double* weights, double* sum) {
  const Index n = listed.matrix->columns();
  for (Index i = begin; i < end;) {
    const Index source = listed.source(i);
    double weight = 0;
    for (; i < end && listed.source(i) == source; ++i) {
      const double root = (weights != nullptr ? weights[i] : 1.0) * listed.factor(i);
      weight += root * root;
    }
    if (source < 0) sum[Normals::axis(source) * (n + 1)] += weight;
    if (source < 0) continue;
    // Each entry meets itself and those after it.
    for (Row rest = listed.matrix->row(source); rest.count > 0; ++rest.columns, ++rest.values, --rest.count) {
      add_row(rest, weight * rest.values[0], sum + rest.columns[0] * n);
      rest.run_begin = std::max<Index>(rest.run_begin - 1, 0);
      rest.run_end = std::max<Index>(rest.run_end - 1, 0);
    }
  }
}

// Each thread but the first sums into zeros of its own. `work` says how many threads are worth their sums.
void sum_in_parts(const HostNormals& normals, Stretch which, Index work, Vector& out,
                  const std::function<void(Index, Index, double*)>& add) {
  const Index size = out.size();
  const Index parts = std::clamp<Index>(work / (2 * size + 1), 1, host_parts_for(work));
  const OnHost sums(out);
  const std::shared_ptr<void> memory = host_memory((parts - 1) * size * static_cast<Index>(sizeof(double)));
  auto* const others = static_cast<double*>(memory.get());
  normals.in_parts(which, parts, [&](Index part, Index begin, Index end) {
    double* own = part == 0 ? sums.data() : others + (part - 1) * size;
    if (part > 0) std::fill_n(own, size, 0.0);
    add(begin, end, own);
  });
  in_host_parts(size, host_parts_for((parts - 1) * size), [&](Index, Index begin, Index end) {
    for (Index part = 1; part < parts; ++part)
      add_in_lanes(end - begin, 1, others + (part - 1) * size + begin, sums.data() + begin);
  });
  sums.write_back(out);
}

}  // namespace

void sparse_multiply(const Normals& normals, const Vector& directions, Vector& out) {
  const Index n = normals.dimension();
  const Index batch = directions.size() / n;
  out.resize(batch * normals.count);
  const HostNormals host(normals);
  const OnHost x(directions);
  const OnHost products(out);
  const Index parts = host_parts_for(batch * host.entries(normals.count));
  host.in_parts({0, normals.count}, parts, [&](Index, Index begin, Index end) {
    for (Index k = 0; k < batch; ++k)
      multiply_part(host.listed(), begin, end, x.data() + k * n, products.data() + k * normals.count);
  });
  products.write_back(out);
}

void sparse_combine(const Normals& normals, const Vector& weights, Summed what, Vector& out) {
  const Index n = normals.dimension();
  fill(out, what == Summed::both ? 2 * n : n, 0);
  const HostNormals host(normals);
  const OnHost weight(weights);
  sum_in_parts(host, {0, normals.count}, host.entries(normals.count), out, [&](Index begin, Index end, double* sums) {
    if (what == Summed::terms || what == Summed::both) combine_part(host.listed(), begin, end, weight.data(), sums);
    if (what == Summed::terms) return;
    add_sizes(host.listed(), begin, end, weight.data(), what == Summed::squares, sums + (what == Summed::both ? n : 0));
  });
}

void sparse_terms(const Matrix& rows, const Vector& x, const Vector& wanted, Vector& product, Vector& terms) {
  const OnHost point(x);
  const OnHost want(wanted);
  const OnHost sums(product);
  const OnHost sizes(terms);
  rows.sparse->in_parts([&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      if (want.data() != nullptr && want.data()[i] == 0) continue;
      double sum = 0;
      double size = 0;
      for_entries({rows.sparse.get(), nullptr, nullptr}, i, 1, [&](Index j, double entry) {
        sum += entry * point.data()[j];
        size += std::abs(entry * point.data()[j]);
      });
      sums.data()[i] = sum;
      sizes.data()[i] = size;
    }
  });
  sums.write_back(product);
  sizes.write_back(terms);
}

void sparse_survey(const Normals& rows, const Vector& x, const Vector& column_scale, Survey& out) {
  sparse_multiply(rows, x, out.product);
  const HostNormals host(rows);
  const OnHost scale(column_scale);
  const OnHost norms(out.norm);
  const OnHost scaled_norms(out.scaled_norm);
  host.in_parts({0, rows.count}, host_parts_for(host.entries(rows.count)), [&](Index, Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      double squares = 0;
      double scaled_squares = 0;
      for_entries(host.listed(), i, 1, [&](Index j, double entry) {
        squares += entry * entry;
        if (scale.data() != nullptr) scaled_squares += (entry * scale.data()[j]) * (entry * scale.data()[j]);
      });
      norms.data()[i] = std::sqrt(squares);
      if (scale.data() != nullptr) scaled_norms.data()[i] = std::sqrt(scaled_squares);
    }
  });
  norms.write_back(out.norm);
  scaled_norms.write_back(out.scaled_norm);
}

void sparse_gather(const Normals& normals, const Vector& weights, Stretch rows, const Buffer<Index>& columns,
                   Stretch part, Vector& out) {
  const HostNormals host(normals);
  const OnHost weight(weights);
  const OnHost picked(columns);
  const OnHost panel(out);
  Indices places(normals.dimension(), -1);
  for (Index k = 0; k < part.count; ++k) places[columns.empty() ? part.first + k : picked.data()[part.first + k]] = k;
  in_host_parts(rows.count, host_parts_for(out.size()), [&](Index, Index begin, Index end) {
    for (Index i = rows.first + begin; i < rows.first + end; ++i) {
      double* dense = panel.data() + (i - rows.first) * part.count;
      std::fill_n(dense, part.count, 0.0);
      for_entries(host.listed(), i, weights.empty() ? 1 : weight.data()[i], [&](Index j, double entry) {
        if (places[j] >= 0) dense[places[j]] = entry;
      });
    }
  });
  panel.write_back(out);
}

bool sparse_gram(const Normals& normals, Stretch which, const Vector& weights, Vector& sum) {
  const HostNormals host(normals);
  const auto n = static_cast<double>(normals.dimension());
  double squares = 0;
  for (Index i = which.first; i < which.end() && host.listed().source(i) >= 0; ++i)
    squares += std::pow(static_cast<double>(host.listed().matrix->row(host.listed().source(i)).count), 2);
  if (kSparseSlowness * squares > static_cast<double>(which.count) * n * (n + kPanelOverhead)) return false;
  const OnHost weight(weights);
  sum_in_parts(host, which, static_cast<Index>(squares / 2), sum,
               [&](Index begin, Index end, double* own) { gram_part(host.listed(), begin, end, weight.data(), own); });
  return true;
}

}  // namespace insphere::kernels::detail
