#include "io/generate.hpp"

#include "kernels/errors.hpp"

namespace insphere::io {
namespace {

constexpr double kPi = 3.14159265358979323846;

// Independent streams of random numbers.
enum Stream : std::uint64_t { kEntries, kSides, kCosts, kPoint, kLower, kUpper, kStreams };

struct Random {
  std::uint64_t seed;
  Index m;
  Index n;

  double unit(Stream stream, Index k) const { return uniform(seed * kStreams + stream, k); }

  // Box and Muller's transform gives two at a time.
  void normals(Stream stream, Index first, Index count, double* out) const {
    for (Index k = 0; k < count; k += 2) {
      const double radius = std::sqrt(-2 * std::log(unit(stream, 2 * first + k)));
      const double angle = 2 * kPi * unit(stream, 2 * first + k + 1);
      out[k] = radius * std::cos(angle);
      if (k + 1 < count) out[k + 1] = radius * std::sin(angle);
    }
  }

  Values normals(Stream stream, Index first, Index count) const {
    Values values(count);
    normals(stream, first, count, values.data());
    return values;
  }

  void row(Index i, double* out) const { normals(kEntries, i * n, n, out); }
};

// Writes row i and returns its lower bound.
using RowMaker = std::function<double(Index i, double* row)>;

RowMaker murty(const Random& random, StoredProblem& problem) {
  problem.c = random.normals(kCosts, 0, random.n);
  for (Index j = 0; j < random.n; ++j) {
    problem.col_lower.push_back(-random.unit(kLower, j));
    problem.col_upper.push_back(random.unit(kUpper, j));
  }
  return [random](Index i, double* row) {
    random.row(i, row);
    return -random.unit(kSides, i);
  };
}

// Another reading of the same recipe: rows have length 1 before b is drawn, and the box is too wide to matter much.
RowMaker murty_unit(const Random& random, StoredProblem& problem) {
  constexpr double kWidth = 100;
  const RowMaker plain = murty(random, problem);
  problem.col_lower = times(kWidth, problem.col_lower);
  problem.col_upper = times(kWidth, problem.col_upper);
  return [plain, n = random.n](Index i, double* row) {
    const double side = plain(i, row);
    const double size = std::sqrt(dot(row, row, n));
    for (Index j = 0; j < n; ++j) row[j] /= size;
    return side;
  };
}

RowMaker tangent(const Random& random, StoredProblem& problem) {
  problem.c = random.normals(kCosts, 0, random.n);
  return [random, centre = random.normals(kPoint, 0, random.n)](Index i, double* row) {
    random.row(i, row);
    return dot(centre, row) - std::sqrt(std::inner_product(row, row + random.n, row, 0.0));
  };
}

// Up to n evenly spread rows are tight at the solution, and c is a positive combination of them.
RowMaker planted(const Random& random, StoredProblem& problem) {
  const Index stride = std::max<Index>(1, random.m / random.n);
  problem.c.assign(random.n, 0);
  for (Index i = 0; i < std::min(random.m, stride * random.n); i += stride) {
    add(problem.c, 0.1 + random.unit(kCosts, i), random.normals(kEntries, i * random.n, random.n));
  }
  return [random, stride, x = planted_solution(random.n, random.seed)](Index i, double* row) {
    random.row(i, row);
    const bool tight = i % stride == 0 && i / stride < random.n;
    return dot(x, row) - (tight ? 0 : 0.01 + random.unit(kSides, i));
  };
}

// Two rows for each sample bound its error, from either side, by the last variable.
RowMaker minimax_rows(const Random& random, StoredProblem& problem, const RowMaker& sample) {
  problem.c.assign(random.n, 0);
  problem.c.back() = 1;
  return [n = random.n, sample](Index i, double* row) {
    const double sign = i % 2 == 0 ? 1 : -1;
    const double target = sample(i / 2, row);
    for (Index j = 0; j < n; ++j) row[j] *= sign;
    row[n - 1] = 1;
    return sign * target;
  };
}

RowMaker minimax(const Random& random, StoredProblem& problem) {
  return minimax_rows(random, problem, [random, x = random.normals(kPoint, 0, random.n - 1)](Index i, double* row) {
    random.row(i, row);
    return dot(x, row) + random.normals(kSides, i, 1)[0];
  });
}

RowMaker polynomial(const Random& random, StoredProblem& problem) {
  const auto intervals = static_cast<double>(std::max<Index>(1, (random.m - 1) / 2));
  return minimax_rows(random, problem, [n = random.n, intervals](Index i, double* row) {
    const double t = 2 * static_cast<double>(i) / intervals - 1;
    for (Index j = 0; j < n; ++j) row[j] = j < 2 ? std::pow(t, j) : 2 * t * row[j - 1] - row[j - 2];
    return std::abs(t);
  });
}

RowMaker quantile(const Random& random, StoredProblem& problem) {
  constexpr double kQuantile = 0.8;
  problem.c.assign(random.n, 0);
  problem.lower_penalty.assign(problem.a.rows, kQuantile);
  problem.upper_penalty.assign(problem.a.rows, 1 - kQuantile);
  return [random, x = random.normals(kPoint, 0, random.n)](Index i, double* row) {
    random.row(i, row);
    row[0] = 1;
    const double u = random.unit(kSides, i);
    return dot(x, row) + (2 * u - 1) / std::sqrt(2 * u * (1 - u));  // Student's t with 2 degrees of freedom.
  };
}

// Point k of `count` that cover a quarter of a ring evenly, as the seeds of a sunflower do.
std::array<double, 2> in_ring(Index k, Index count, double inner, double outer, double turn) {
  constexpr double kGolden = 0.6180339887498949;
  const double share = (static_cast<double>(k) + 0.5) / static_cast<double>(count);
  const double radius = std::sqrt(inner * inner + share * (outer * outer - inner * inner));
  const double angle = kPi / 2 * std::fmod(turn + kGolden * static_cast<double>(k), 1.0);
  return {radius * std::cos(angle), radius * std::sin(angle)};
}

// A column is the transmission at a point of a pupil of diameter 1, which is symmetric about both axes. A row is the
// field at a point of the image, in units of wavelength over diameter, and must stay below a share of the open pupil's
// peak.
RowMaker mask(const Random& random, StoredProblem& problem) {
  constexpr double kField = 1e-5;
  const double limit = kField * static_cast<double>(random.n);
  problem.sense = Sense::maximize;
  problem.c.assign(random.n, 1 / static_cast<double>(random.n));
  problem.col_lower.assign(random.n, 0);
  problem.col_upper.assign(random.n, 1);
  problem.row_upper.assign(problem.a.rows, limit);
  std::vector<std::array<double, 2>> pupil(random.n);
  for (Index j = 0; j < random.n; ++j) pupil[j] = in_ring(j, random.n, 0.05, 0.5, random.unit(kPoint, 0));
  return [random, pupil, limit](Index i, double* row) {
    const auto [u, v] = in_ring(i, random.m, 5, 12, random.unit(kSides, 0));
    for (Index j = 0; j < random.n; ++j)
      row[j] = std::cos(2 * kPi * u * pupil[j][0]) * std::cos(2 * kPi * v * pupil[j][1]);
    return -limit;
  };
}

struct Family {
  const char* name;
  RowMaker (*prepare)(const Random&, StoredProblem&);
  const char* description;
};

constexpr std::array<Family, 8> kFamilies{{
    {"murty", murty, "the papers' random problems, with a box around the origin"},
    {"murty-unit", murty_unit, "the same with unit rows and a wide box: another reading of their recipe"},
    {"tangent", tangent, "every row is a facet, and the origin is outside"},
    {"planted", planted, "random rows around a known optimum"},
    {"minimax", minimax, "minimax fit of a linear model to noisy data"},
    {"polynomial", polynomial, "minimax fit of |t| by Chebyshev polynomials on a grid"},
    {"quantile", quantile, "0.8-quantile regression with heavy-tailed noise, as soft rows"},
    {"mask", mask, "a telescope's pupil mask that darkens a ring of the image; of low rank"},
}};

}  // namespace

std::vector<std::pair<std::string, std::string>> families() {
  std::vector<std::pair<std::string, std::string>> all;
  all.reserve(kFamilies.size());
  for (const Family& family : kFamilies) all.emplace_back(family.name, family.description);
  return all;
}

Values planted_solution(Index columns, std::uint64_t seed) {
  return Random{seed, 0, columns}.normals(kPoint, 0, columns);
}

StoredProblem generate(const std::string& family, Index rows, Index columns, std::uint64_t seed, Communicator& comm,
                       const Admit& admit) {
  const auto* const found =
      std::find_if(kFamilies.begin(), kFamilies.end(), [&](const Family& known) { return family == known.name; });
  comm.agree([&] {
    if (found == kFamilies.end()) throw input_error("unknown family '{}'; generate --help lists them", family);
    if (rows < 1 || columns < 1) throw input_error("a problem needs at least one row and one column");
  });
  StoredProblem problem;
  problem.set_shape(rows, columns, comm);
  if (admit) admit(problem);
  comm.agree([&] {
    problem.a = kernels::Matrix::allocate(problem.a.rows, columns);
    const RowMaker make_row = found->prepare({seed, rows, columns}, problem);
    problem.row_lower.resize(problem.a.rows);
    Values staging;
    const Index block = kernels::Matrix::block_rows(columns);
    for (Index done = 0; done < problem.a.rows; done += block) {
      const Index count = std::min(block, problem.a.rows - done);
      problem.a.fill_rows(done, count, staging, [&](double* out) {
        for (Index i = 0; i < count; ++i) {
          problem.row_lower[done + i] = make_row(problem.first_row + done + i, out + i * columns);
        }
      });
    }
    if (!problem.upper_penalty.empty()) problem.row_upper = problem.row_lower;
  });
  return problem;
}

}  // namespace insphere::io
