#pragma once

#include <gtest/gtest.h>

#include <random>

#include "comm/communicator.hpp"
#include "insphere/insphere.hpp"
#include "io/stored_problem.hpp"

namespace insphere::test {

/// All ranks of the test run.
Communicator& world();

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}
  double normal() { return std::normal_distribution<double>()(engine_); }
  double uniform(double low = 0, double high = 1) { return std::uniform_real_distribution<double>(low, high)(engine_); }
  int integer(int low, int high) { return std::uniform_int_distribution<int>(low, high)(engine_); }

  Values normals(Index count) {
    Values values(count);
    for (double& value : values) value = normal();
    return values;
  }

 private:
  std::mt19937_64 engine_;
};

/// A problem that every rank holds whole, so that a test can work out answers by plain loops.
struct Dense {
  explicit Dense(Values cost) : c(std::move(cost)), col_lower(c.size(), -kInfinity), col_upper(c.size(), kInfinity) {}

  void add_row(Values row, double low, double high = kInfinity, double low_penalty = kInfinity,
               double high_penalty = kInfinity) {
    a.push_back(std::move(row));
    row_lower.push_back(low);
    row_upper.push_back(high);
    lower_penalty.push_back(low_penalty);
    upper_penalty.push_back(high_penalty);
  }

  Values c;
  Values col_lower;
  Values col_upper;
  std::vector<Values> a;
  Values row_lower;
  Values row_upper;
  Values lower_penalty;
  Values upper_penalty;
  Sense sense = Sense::minimize;
};

Dense fertilizer();

/// Random rows and a box, around the origin.
Dense around_origin(Index rows, Index columns, std::uint64_t seed);

/// This rank's share.
io::StoredProblem share_of(const Dense& problem);

/// Checks a claim by plain loops, with no help from the product.
void expect_certificate(const Dense& p, const Result& result, double tolerance);

/// Solves on all ranks. Any claim is then checked.
Result solve_and_check(const Dense& problem, const Options& options = {});

/// The message of the error that `work` throws.
template <class Work>
std::string error_of(const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

inline ::testing::AssertionResult mentions(const std::string& text, const std::string& part) {
  return ::testing::AssertionResult(text.find(part) != std::string::npos)
         << "'" << text << "' against '" << part << "'";
}

inline double distance(const Values& a, const Values& b) {
  return a.size() == b.size() ? norm(plus(a, -1, b)) : kInfinity;
}

}  // namespace insphere::test
