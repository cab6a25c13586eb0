#include "c/result.hpp"

#include <fmt/ranges.h>

using namespace insphere;
using namespace insphere::c;

static_assert(static_cast<int>(Status::optimal) == INSPHERE_OPTIMAL &&
              static_cast<int>(Status::infeasible) == INSPHERE_INFEASIBLE &&
              static_cast<int>(Status::unbounded) == INSPHERE_UNBOUNDED &&
              static_cast<int>(Status::time_limit) == INSPHERE_TIME_LIMIT &&
              static_cast<int>(Status::iteration_limit) == INSPHERE_ITERATION_LIMIT &&
              static_cast<int>(Status::interrupted) == INSPHERE_INTERRUPTED &&
              static_cast<int>(Status::stalled) == INSPHERE_STALLED);

namespace {

template <class T>
void point_to(const std::vector<T>& found, const T** values, int64_t* count) {
  *required(count, "the place for the count") = static_cast<Index>(found.size());
  *required(values, "the place for the values") = found.data();
}

}  // namespace

insphere_result::insphere_result(Result given)
    : result(std::move(given)),
      integers{{"row_status", {result.row_status.begin(), result.row_status.end()}},
               {"col_status", {result.col_status.begin(), result.col_status.end()}},
               {"listed_rows", result.listed_rows}},
      texts{{"status", to_string(result.status)},
            {"route", result.route},
            {"rewrites", fmt::format("{}", fmt::join(result.rewrites, "\n"))},
            {"warnings", fmt::format("{}", fmt::join(result.warnings, "\n"))}} {}

int insphere_result_status(const insphere_result* result) {
  return result != nullptr ? static_cast<int>(result->result.status) : INSPHERE_NO_RESULT;
}

int insphere_result_get_number(const insphere_result* result, const char* name, double* value) {
  return guarded([&] {
    const Result& found = required(result, "the result")->result;
    const Names<double> numbers{{"objective", found.objective},
                                {"dual_bound", found.dual_bound},
                                {"gap", found.gap},
                                {"primal_violation", found.primal_violation},
                                {"dual_violation", found.dual_violation},
                                {"iterations", found.iterations},
                                {"pivots", found.pivots},
                                {"passes", found.passes},
                                {"seconds", found.seconds.solve},
                                {"rank", found.rank},
                                {"solved_rows", found.solved_rows},
                                {"solved_columns", found.solved_columns}};
    *required(value, "the place for the number") = named(numbers, name, "a number of a result");
  });
}

int insphere_result_get_vector(const insphere_result* result, const char* name, const double** values, int64_t* count) {
  return guarded([&] {
    const Result& found = required(result, "the result")->result;
    const Names<const std::vector<double>*> vectors{{"x", &found.x},
                                                    {"y", &found.y},
                                                    {"z", &found.z},
                                                    {"ray", &found.ray},
                                                    {"cost_lower", &found.ranges.cost_lower},
                                                    {"cost_upper", &found.ranges.cost_upper},
                                                    {"bound_lower", &found.ranges.bound_lower},
                                                    {"bound_upper", &found.ranges.bound_upper}};
    point_to(*named(vectors, name, "a vector of a result"), values, count);
  });
}

int insphere_result_get_integers(const insphere_result* result, const char* name, const int64_t** values,
                                 int64_t* count) {
  return guarded([&] {
    point_to(named(required(result, "the result")->integers, name, "a list of integers of a result"), values, count);
  });
}

int insphere_result_get_text(const insphere_result* result, const char* name, const char** value) {
  return guarded([&] {
    *required(value, "the place for the text") =
        named(required(result, "the result")->texts, name, "a text of a result").c_str();
  });
}

void insphere_result_free(insphere_result* result) { delete result; }
