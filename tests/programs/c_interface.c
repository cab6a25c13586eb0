/* Every function of the C interface, on two ranks. It prints the first expectation that fails. */
#include <insphere/insphere.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void expect(int holds, int line) {
  if (holds) return;
  fprintf(stderr, "line %d fails; the last error is '%s'\n", line, insphere_error_message());
  exit(1);
}

#define EXPECT(condition) expect(condition, __LINE__)
#define OK(call) EXPECT((call) == INSPHERE_OK)
#define REFUSED(call, words) EXPECT((call) == INSPHERE_BAD_INPUT && strstr(insphere_error_message(), words) != NULL)

static const double kNeeds[] = {2, 1, 1, 1, 1, 0};
static const double kSupply[] = {1500, 1200, 500};
static const double kProfit[] = {15, 10};
static const double kZeros[] = {0, 0};

/* Without a supply, the rows have no bounds. */
static insphere_problem* with_fertilizer(insphere_problem* problem, const double* supply, int64_t rows) {
  OK(insphere_problem_set_vector(problem, "c", kProfit, 2));
  OK(insphere_problem_set_vector(problem, "col_lower", kZeros, 2));
  OK(insphere_problem_set_text(problem, "sense", "max"));
  if (supply != NULL) OK(insphere_problem_set_vector(problem, "row_upper", supply, rows));
  return problem;
}

static insphere_problem* fertilizer(int64_t first, int64_t rows) {
  insphere_problem* problem = NULL;
  OK(insphere_problem_from_dense(rows, 2, kNeeds + 2 * first, INSPHERE_BY_ROWS, &problem));
  return with_fertilizer(problem, kSupply + first, rows);
}

/* Frees the problem. */
static insphere_result* solved(insphere_problem* problem) {
  insphere_result* result = NULL;
  OK(insphere_solve(problem, &result));
  insphere_problem_free(problem);
  return result;
}

/* Frees the result. */
static int ends(insphere_result* result, int status, double objective) {
  double found = 0;
  OK(insphere_result_get_number(result, "objective", &found));
  const int holds = insphere_result_status(result) == status && (isnan(objective) || fabs(found - objective) < 1e-3);
  insphere_result_free(result);
  return holds;
}

static int make_rows(void* failure, int64_t first, int64_t count, double* out) {
  memcpy(out, kNeeds + 2 * first, 2 * count * sizeof(double));
  return *(const int*)failure;
}

static int make_bounds(void* context, int64_t first, int64_t count, double* lower, double* upper) {
  (void)context, (void)lower;
  memcpy(upper, kSupply + first, count * sizeof(double));
  return 0;
}

static int stop_at(void* last, int64_t iteration, double objective, double bound) {
  (void)objective, (void)bound;
  return iteration >= *(const int*)last;
}

static void every_form_of_a_matrix_gives_the_optimum(void) {
  insphere_problem* problem = NULL;
  const float floats[] = {2, 1, 1, 1, 1, 0};
  OK(insphere_problem_from_floats(3, 2, floats, INSPHERE_BY_COLUMNS, &problem));
  EXPECT(ends(solved(with_fertilizer(problem, kSupply, 3)), INSPHERE_OPTIMAL, 13500));
  const int64_t starts[] = {0, 3, 5};
  const int32_t indices[] = {0, 1, 2, 0, 1};
  OK(insphere_problem_from_sparse(3, 2, starts, indices, kNeeds, INSPHERE_BY_COLUMNS, &problem));
  EXPECT(ends(solved(with_fertilizer(problem, kSupply, 3)), INSPHERE_OPTIMAL, 13500));

  int failure = 0;
  OK(insphere_problem_from_function(3, 2, make_rows, make_bounds, &failure, &problem));
  insphere_result* result = solved(with_fertilizer(problem, NULL, 0));
  const int64_t* listed = NULL;
  int64_t count = 0;
  OK(insphere_result_get_integers(result, "listed_rows", &listed, &count));
  EXPECT(count >= 2 && listed[1] == 1 && ends(result, INSPHERE_OPTIMAL, 13500));
}

static void result_has_the_certificate_the_basis_and_the_ranges(void) {
  insphere_problem* problem = fertilizer(0, 3);
  OK(insphere_problem_set_number(problem, "ranges", 1));
  OK(insphere_problem_set_number(problem, "offset", 7));
  OK(insphere_problem_set_number(problem, "max_iterations", INFINITY));
  OK(insphere_problem_set_vector(problem, "start", kProfit, 2));
  insphere_result* result = solved(problem);
  const double* values = NULL;
  const int64_t* statuses = NULL;
  const char* text = NULL;
  int64_t count = 0;
  OK(insphere_result_get_vector(result, "y", &values, &count));
  EXPECT(count == 3 && fabs(values[0] - 5) < 1e-9 && values[2] == 0);
  OK(insphere_result_get_vector(result, "cost_upper", &values, &count));
  EXPECT(count == 2 && fabs(values[0] - 20) < 1e-9);
  OK(insphere_result_get_vector(result, "ray", &values, &count));
  EXPECT(count == 0);
  OK(insphere_result_get_integers(result, "row_status", &statuses, &count));
  EXPECT(count == 3 && statuses[0] == 1 && statuses[2] == 0);
  OK(insphere_result_get_text(result, "route", &text));
  EXPECT(strcmp(text, "dense") == 0);
  REFUSED(insphere_result_get_vector(result, "w", &values, &count), "there are x, y, z");
  EXPECT(ends(result, INSPHERE_OPTIMAL, 13507));
}

static void other_statuses_are_no_errors(void) {
  EXPECT(ends(solved(fertilizer(2, 1)), INSPHERE_UNBOUNDED, NAN));
  insphere_problem* problem = fertilizer(0, 3);
  OK(insphere_problem_set_vector(problem, "col_lower", kSupply, 2));
  EXPECT(ends(solved(problem), INSPHERE_INFEASIBLE, NAN));
  problem = fertilizer(0, 3);
  OK(insphere_problem_set_number(problem, "max_iterations", 1));
  EXPECT(ends(solved(problem), INSPHERE_ITERATION_LIMIT, NAN));
  int last = 2;
  problem = fertilizer(0, 3);
  OK(insphere_problem_set_progress(problem, stop_at, &last));
  EXPECT(ends(solved(problem), INSPHERE_INTERRUPTED, NAN));
}

static void bad_arguments_get_a_code_and_a_cause(void) {
  insphere_problem* problem = fertilizer(0, 3);
  insphere_problem* other = problem;
  insphere_result* result = NULL;
  REFUSED(insphere_problem_from_dense(3, 0, kNeeds, INSPHERE_BY_ROWS, &other), "0 columns");
  EXPECT(other == NULL);
  REFUSED(insphere_problem_from_dense(3, INT64_MAX, kNeeds, INSPHERE_BY_ROWS, &other), "not enough memory");
  REFUSED(insphere_problem_from_dense(3, 2, NULL, INSPHERE_BY_ROWS, &other), "a is null");
  REFUSED(insphere_problem_from_dense(3, 2, kNeeds, 2, &other), "order");
  REFUSED(insphere_problem_set_vector(problem, "row_upper", kSupply, 2), "must have 3 entries");
  REFUSED(insphere_problem_set_vector(problem, NULL, kSupply, 2), "name is null");
  REFUSED(insphere_problem_set_number(problem, "speed", 11), "'speed'");
  REFUSED(insphere_problem_set_number(problem, "threads", NAN), "whole number");
  REFUSED(insphere_problem_set_text(problem, "sense", "up"), "min, max");
  REFUSED(insphere_problem_set_communicator(problem, 0), "MPI_Init");
  REFUSED(insphere_solve(NULL, &result), "problem is null");
  REFUSED(insphere_solve(problem, NULL), "null");
  EXPECT(insphere_result_status(result) == INSPHERE_NO_RESULT);
  EXPECT(ends(solved(problem), INSPHERE_OPTIMAL, 13500));

  const int64_t starts[] = {0, 1};
  OK(insphere_problem_from_sparse(1, 2, starts, NULL, NULL, INSPHERE_BY_ROWS, &problem));
  REFUSED(insphere_solve(problem, &result), "null");
  insphere_problem_free(problem);
}

static int solves_again(insphere_solver* solver, double objective) {
  insphere_result* result = NULL;
  OK(insphere_solver_solve(solver, &result));
  return ends(result, INSPHERE_OPTIMAL, objective);
}

/* The second rank holds all rows, and the first none. */
static void solver_keeps_its_changes_and_drops_bad_ones(int rank) {
  const int64_t rows = 3 * rank;
  insphere_problem* problem = fertilizer(0, rows);
  insphere_solver* solver = NULL;
  OK(insphere_problem_set_communicator(problem, MPI_Comm_c2f(MPI_COMM_WORLD)));
  OK(insphere_solver_create(problem, &solver));
  insphere_problem_free(problem);
  EXPECT(solves_again(solver, 13500));

  const double more[] = {1600, 1200, 500};
  const double row[] = {0, 1};
  const double most = 700;
  OK(insphere_solver_set_vector(solver, "row_upper", more, rows));
  OK(insphere_solver_add_rows(solver, rank, 2, row, NULL, &most));
  EXPECT(solves_again(solver, 13750));
  REFUSED(insphere_solver_set_vector(solver, "row_upper", more, 3), "entries");
  REFUSED(insphere_solver_add_rows(solver, 1, 3, more, NULL, &most), "2 columns");

  const double bad[] = {1, NAN, 1, 1};
  insphere_result* result = NULL;
  OK(insphere_solver_set_vector(solver, "row_upper", bad, rows + rank));
  REFUSED(insphere_solver_solve(solver, &result), "row_upper");
  EXPECT(insphere_error_is_on_all_ranks() && result == NULL && solves_again(solver, 13750));
  insphere_solver_free(solver);
}

static void failure_of_one_ranks_function_reaches_both(int rank) {
  int failure = 5 * rank;
  insphere_problem* problem = NULL;
  insphere_result* result = NULL;
  OK(insphere_problem_from_function(3, 2, make_rows, NULL, &failure, &problem));
  REFUSED(insphere_problem_set_communicator(problem, 1 << 20), "communicator");
  OK(insphere_problem_set_communicator(with_fertilizer(problem, kSupply, 3), MPI_Comm_c2f(MPI_COMM_WORLD)));
  REFUSED(insphere_solve(problem, &result), "rows 0 to 2 returned 5");
  EXPECT(insphere_error_is_on_all_ranks());
  insphere_problem_free(problem);
}

int main(int argc, char** argv) {
  EXPECT(strlen(insphere_version()) >= 5);
  every_form_of_a_matrix_gives_the_optimum();
  result_has_the_certificate_the_basis_and_the_ranges();
  other_statuses_are_no_errors();
  bad_arguments_get_a_code_and_a_cause();
  int rank = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  solver_keeps_its_changes_and_drops_bad_ones(rank);
  failure_of_one_ranks_function_reaches_both(rank);
  MPI_Finalize();
  return 0;
}
