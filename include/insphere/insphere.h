/* The C interface, in the library insphere_c. docs/languages.md has examples.
 *
 *     min or max  c.x + offset    row_lower <= A x <= row_upper    col_lower <= x <= col_upper
 *
 * All types are opaque, and vectors, options and results go by their names, which are those of the Python package. So a
 * compiled program keeps working with later releases.
 *
 * A function that returns int returns INSPHERE_OK or an error code. One that fails leaves any new handle null. A handle
 * serves one thread at a time. */
#ifndef INSPHERE_INSPHERE_H
#define INSPHERE_INSPHERE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors ---- */

enum {
  INSPHERE_OK = 0,
  INSPHERE_BAD_INPUT = 2, /* Bad arguments or data, or a problem that does not fit in memory. */
  INSPHERE_FAILURE = 3    /* A device error, or anything else that is not the caller's doing. */
};

/* The cause of this thread's last error. It lasts until the next one. */
const char* insphere_error_message(void);

/* Whether every rank got that same error. If not, the others may be waiting in a collective call: abort the job. */
int insphere_error_is_on_all_ranks(void);

const char* insphere_version(void);

/* ---- Problems ---- */

/* One rank's rows of a problem, with the options to solve it by. Ranks hold consecutive blocks of rows, in rank order,
 * and a block may be empty. Everything else is the same on all ranks. No function of this part is collective. */
typedef struct insphere_problem insphere_problem;

enum { INSPHERE_BY_ROWS = 0, INSPHERE_BY_COLUMNS = 1 };

/* Writes this rank's rows [first, first + count) to `out`, row by row, and the same numbers each time. Calls come one
 * at a time, on any thread. Anything but 0 ends the solve with an error. */
typedef int (*insphere_row_function)(void* context, int64_t first, int64_t count, double* out);

/* The same for those rows' bounds. It writes over infinite ones. */
typedef int (*insphere_bound_function)(void* context, int64_t first, int64_t count, double* lower, double* upper);

/* Called after each iteration. Anything but 0, from any rank, stops the solve as INSPHERE_INTERRUPTED. */
typedef int (*insphere_progress_function)(void* context, int64_t iteration, double objective, double bound);

/* The matrix is not copied: it must last as long as the problem, and as any solver made from that. In a CUDA build a
 * dense one may be in device memory. The costs are 0 at first, and all bounds infinite. */
int insphere_problem_from_dense(int64_t rows, int64_t columns, const double* a, int order, insphere_problem** problem);
int insphere_problem_from_floats(int64_t rows, int64_t columns, const float* a, int order, insphere_problem** problem);

/* Row k, or by columns column k, has the entries [starts[k], starts[k + 1]). Indices count from 0. */
int insphere_problem_from_sparse(int64_t rows, int64_t columns, const int64_t* starts, const int32_t* indices,
                                 const double* values, int order, insphere_problem** problem);

/* Rows that do not fit in memory are asked for again on each pass. `bounds` may be null. If it is not, it takes the
 * place of row_lower and row_upper, nothing is held for every row, and the result speaks only of its listed_rows. */
int insphere_problem_from_function(int64_t rows, int64_t columns, insphere_row_function a,
                                   insphere_bound_function bounds, void* context, insphere_problem** problem);

/* Copies a vector. With an entry for each column: c, col_lower, col_upper, start. With one for each of this rank's
 * rows: row_lower, row_upper, lower_penalty, upper_penalty. A bound of magnitude 1e20 or more is infinite. */
int insphere_problem_set_vector(insphere_problem* problem, const char* name, const double* values, int64_t count);

/* offset, tol, time_limit, max_iterations, memory, threads, device; and as 0 or 1, as_given, as_published, ranges. */
int insphere_problem_set_number(insphere_problem* problem, const char* name, double value);

/* sense ("min" or "max"), method, route, vertex, collectives. All but the first are checked by the solve. */
int insphere_problem_set_text(insphere_problem* problem, const char* name, const char* value);

int insphere_problem_set_progress(insphere_problem* problem, insphere_progress_function progress, void* context);

/* Says that the rows are split over a communicator, given as MPI_Comm_c2f(communicator), which is the same type in
 * every MPI. Without one, MPI is never called. */
int insphere_problem_set_communicator(insphere_problem* problem, int handle);

/* Like the other two, it takes null. */
void insphere_problem_free(insphere_problem* problem);

/* ---- Results ---- */

/* It owns its arrays and texts, and needs neither its problem nor its solver. */
typedef struct insphere_result insphere_result;

/* The first three come with a certificate that has been checked on the caller's own numbers. */
enum {
  INSPHERE_NO_RESULT = -1,
  INSPHERE_OPTIMAL = 0,
  INSPHERE_INFEASIBLE = 1,
  INSPHERE_UNBOUNDED = 2,
  INSPHERE_TIME_LIMIT = 3,
  INSPHERE_ITERATION_LIMIT = 4,
  INSPHERE_INTERRUPTED = 5,
  INSPHERE_STALLED = 6
};

/* Collective. INSPHERE_OK says that there is a result, and its status says what was found. */
int insphere_solve(const insphere_problem* problem, insphere_result** result);

int insphere_result_status(const insphere_result* result);

/* objective, dual_bound, gap, primal_violation, dual_violation, iterations, pivots, passes, seconds, rank, solved_rows,
 * solved_columns. An unknown one is NaN. */
int insphere_result_get_number(const insphere_result* result, const char* name, double* value);

/* x, y, z, ray, cost_lower, cost_upper, bound_lower, bound_upper. One that the result lacks has a count of 0. The
 * multipliers y are those of this rank's rows: c = A'y + z, or A'y + z = 0 when infeasible. */
int insphere_result_get_vector(const insphere_result* result, const char* name, const double** values, int64_t* count);

/* row_status and col_status of a vertex, and listed_rows. */
int insphere_result_get_integers(const insphere_result* result, const char* name, const int64_t** values,
                                 int64_t* count);

/* status and route; rewrites and warnings, with a line for each. */
int insphere_result_get_text(const insphere_result* result, const char* name, const char** value);

void insphere_result_free(insphere_result* result);

/* ---- Solving again ---- */

/* Solves many times on the same rows, going on from the last basis where that pays. */
typedef struct insphere_solver insphere_solver;

/* Collective. It copies all of the problem but the matrix, so the problem may be freed. */
int insphere_solver_create(const insphere_problem* problem, insphere_solver** solver);

/* Replaces any vector but start, from the next solve on. If that solve refuses the new numbers, the old ones stay. */
int insphere_solver_set_vector(insphere_solver* solver, const char* name, const double* values, int64_t count);

/* Collective. Appends a copy of some hard rows, stored by rows, to this rank's. Null bounds are infinite. */
int insphere_solver_add_rows(insphere_solver* solver, int64_t rows, int64_t columns, const double* a,
                             const double* lower, const double* upper);

/* Collective. */
int insphere_solver_solve(insphere_solver* solver, insphere_result** result);

/* Collective. */
void insphere_solver_free(insphere_solver* solver);

#ifdef __cplusplus
}
#endif

#endif
