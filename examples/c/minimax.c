/* The best approximation of t^6 on [-1, 1] by a polynomial of degree 5, whose error is known to be 1/32. A function
 * makes each rank's own rows. A second solve then forbids the term in t^4.
 *
 *     mpicc minimax.c $(pkg-config --cflags --libs insphere) -lm -o minimax && mpirun -n 2 ./minimax
 */
#include <insphere/insphere.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

/* The columns are the coefficients, and then the error e. Each point has two rows: e + p(t) >= t^6, e - p(t) >= -t^6.
 */
enum { kTerms = 6, kColumns = kTerms + 1, kPoints = 50001, kRows = 2 * kPoints };

static double point_of(int64_t row) { return -1 + (double)(row - row % 2) / (kPoints - 1); }
static double sign_of(int64_t row) { return row % 2 == 0 ? 1 : -1; }

static int make_rows(void* context, int64_t first, int64_t count, double* out) {
  first += *(const int64_t*)context; /* From this rank's numbering to that of all rows. */
  for (int64_t row = first; row < first + count; ++row) {
    for (int j = 0; j < kTerms; ++j) *out++ = sign_of(row) * pow(point_of(row), j);
    *out++ = 1;
  }
  return 0;
}

static void check(int code) {
  if (code == INSPHERE_OK) return;
  fprintf(stderr, "insphere: %s\n", insphere_error_message());
  MPI_Abort(MPI_COMM_WORLD, code);
}

static void solve_and_print(insphere_solver* solver, int rank) {
  insphere_result* result = NULL;
  const char* status = NULL;
  const double* x = NULL;
  int64_t count = 0;
  check(insphere_solver_solve(solver, &result));
  check(insphere_result_get_text(result, "status", &status));
  check(insphere_result_get_vector(result, "x", &x, &count));
  if (rank == 0) printf("%s: the largest error is %.5f\n", status, x[count - 1]);
  insphere_result_free(result);
}

int main(int argc, char** argv) {
  int provided = 0;
  int rank = 0;
  int ranks = 1;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  int64_t first = (int64_t)kRows * rank / ranks;
  const int64_t rows = (int64_t)kRows * (rank + 1) / ranks - first;
  const double c[kColumns] = {[kTerms] = 1};
  double* lower = malloc(rows * sizeof(double));
  if (lower == NULL) MPI_Abort(MPI_COMM_WORLD, 1);
  for (int64_t i = 0; i < rows; ++i) lower[i] = sign_of(first + i) * pow(point_of(first + i), kTerms);

  insphere_problem* problem = NULL;
  check(insphere_problem_from_function(rows, kColumns, make_rows, NULL, &first, &problem));
  check(insphere_problem_set_vector(problem, "c", c, kColumns));
  check(insphere_problem_set_vector(problem, "row_lower", lower, rows));
  check(insphere_problem_set_communicator(problem, MPI_Comm_c2f(MPI_COMM_WORLD)));
  free(lower);

  /* For a single solve, insphere_solve(problem, &result) is enough. */
  insphere_solver* solver = NULL;
  check(insphere_solver_create(problem, &solver));
  solve_and_print(solver, rank);

  const double upper[kColumns] = {INFINITY, INFINITY, INFINITY, INFINITY, 0, INFINITY, INFINITY};
  check(insphere_solver_set_vector(solver, "col_upper", upper, kColumns));
  solve_and_print(solver, rank);

  insphere_solver_free(solver);
  insphere_problem_free(problem);
  MPI_Finalize();
  return 0;
}
