! insphere for Fortran 2008, over the C interface. insphere.h describes each call, and lists the names of the vectors,
! options and results. Compile this file with your program, and link the library insphere_c.
!
! As in MPI, a subroutine's last argument gets INSPHERE_OK or an error code. Rows count from 1. Copies of a problem, a
! solver or a result are the same object, which is freed once.
module insphere
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: insphere_error_message, insphere_error_is_on_all_ranks, insphere_version

  integer, parameter, public :: INSPHERE_OK = 0, INSPHERE_BAD_INPUT = 2, INSPHERE_FAILURE = 3
  integer, parameter, public :: INSPHERE_NO_RESULT = -1, INSPHERE_OPTIMAL = 0, INSPHERE_INFEASIBLE = 1, &
    INSPHERE_UNBOUNDED = 2, INSPHERE_TIME_LIMIT = 3, INSPHERE_ITERATION_LIMIT = 4, INSPHERE_INTERRUPTED = 5, &
    INSPHERE_STALLED = 6
  integer(c_int), parameter :: BY_COLUMNS = 1

  !> Extend this to make the rows of A on request.
  type, abstract, public :: insphere_rows
  contains
    procedure(fill_rows), deferred :: fill
  end type

  abstract interface
    !> Writes this rank's row first + k - 1 to block(:, k), and the same numbers each time. Calls come one at a time, on
    !> any thread. An error other than 0 ends the solve.
    subroutine fill_rows(self, first, block, error)
      import
      class(insphere_rows), intent(inout) :: self
      integer(c_int64_t), intent(in) :: first
      real(c_double), intent(out) :: block(:, :)
      integer, intent(out) :: error
    end subroutine
  end interface

  ! What the C interface hands back to fill_from_source.
  type :: row_source
    class(insphere_rows), pointer :: rows
    integer(c_int64_t) :: columns
  end type

  type, public :: insphere_problem
    type(c_ptr) :: handle = c_null_ptr
    type(row_source), pointer, private :: source => null()
  contains
    procedure, private :: from_dense, from_floats, from_rows, problem_set_vector, set_real, set_integer, set_text
    generic :: create => from_dense, from_floats, from_rows
    generic :: set => problem_set_vector, set_real, set_integer, set_text
    procedure :: set_communicator
    procedure :: solve => problem_solve
    procedure :: free => problem_free
  end type

  type, public :: insphere_solver
    type(c_ptr) :: handle = c_null_ptr
  contains
    procedure :: create => solver_create
    procedure :: set => solver_set_vector
    procedure :: add_rows
    procedure :: solve => solver_solve
    procedure :: free => solver_free
  end type

  type, public :: insphere_result
    type(c_ptr) :: handle = c_null_ptr
  contains
    procedure, private :: get_number, get_vector, get_integers, get_text
    generic :: get => get_number, get_vector, get_integers, get_text
    procedure :: status
    procedure :: free => result_free
  end type

  abstract interface
    type(c_ptr) function gives_text() bind(c)
      import
    end function
    integer(c_int) function makes_problem(rows, columns, a, order, problem) bind(c)
      import
      integer(c_int64_t), value :: rows, columns
      type(c_ptr), value :: a
      integer(c_int), value :: order
      type(c_ptr), intent(out) :: problem
    end function
    integer(c_int) function makes_handle(from, made) bind(c)
      import
      type(c_ptr), value :: from
      type(c_ptr), intent(out) :: made
    end function
    integer(c_int) function sets_vector(handle, name, values, count) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: count
    end function
    integer(c_int) function gets_array(handle, name, values, count) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: values
      integer(c_int64_t), intent(out) :: count
    end function
    subroutine frees(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end subroutine
  end interface

  procedure(gives_text), bind(c, name="insphere_error_message") :: c_error_message
  procedure(gives_text), bind(c, name="insphere_version") :: c_version
  procedure(makes_problem), bind(c, name="insphere_problem_from_dense") :: c_from_dense
  procedure(makes_problem), bind(c, name="insphere_problem_from_floats") :: c_from_floats
  procedure(makes_handle), bind(c, name="insphere_solve") :: c_solve
  procedure(makes_handle), bind(c, name="insphere_solver_create") :: c_solver_create
  procedure(makes_handle), bind(c, name="insphere_solver_solve") :: c_solver_solve
  procedure(sets_vector), bind(c, name="insphere_problem_set_vector") :: c_problem_set_vector
  procedure(sets_vector), bind(c, name="insphere_solver_set_vector") :: c_solver_set_vector
  procedure(gets_array), bind(c, name="insphere_result_get_vector") :: c_get_vector
  procedure(gets_array), bind(c, name="insphere_result_get_integers") :: c_get_integers
  procedure(frees), bind(c, name="insphere_problem_free") :: c_problem_free
  procedure(frees), bind(c, name="insphere_solver_free") :: c_solver_free
  procedure(frees), bind(c, name="insphere_result_free") :: c_result_free

  interface
    integer(c_int) function c_error_is_on_all_ranks() bind(c, name="insphere_error_is_on_all_ranks")
      import
    end function
    integer(c_int) function c_from_function(rows, columns, a, bounds, context, problem) &
        bind(c, name="insphere_problem_from_function")
      import
      integer(c_int64_t), value :: rows, columns
      type(c_funptr), value :: a, bounds
      type(c_ptr), value :: context
      type(c_ptr), intent(out) :: problem
    end function
    integer(c_int) function c_set_number(problem, name, value) bind(c, name="insphere_problem_set_number")
      import
      type(c_ptr), value :: problem
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: value
    end function
    integer(c_int) function c_set_text(problem, name, value) bind(c, name="insphere_problem_set_text")
      import
      type(c_ptr), value :: problem
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function
    integer(c_int) function c_set_communicator(problem, handle) bind(c, name="insphere_problem_set_communicator")
      import
      type(c_ptr), value :: problem
      integer(c_int), value :: handle
    end function
    integer(c_int) function c_add_rows(solver, rows, columns, a, lower, upper) bind(c, name="insphere_solver_add_rows")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows, columns
      real(c_double), intent(in) :: a(*), lower(*), upper(*)
    end function
    integer(c_int) function c_status(result) bind(c, name="insphere_result_status")
      import
      type(c_ptr), value :: result
    end function
    integer(c_int) function c_get_number(result, name, value) bind(c, name="insphere_result_get_number")
      import
      type(c_ptr), value :: result
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: value
    end function
    integer(c_int) function c_get_text(result, name, value) bind(c, name="insphere_result_get_text")
      import
      type(c_ptr), value :: result
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: value
    end function
    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  pure function to_c(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: to_c
    to_c = trim(text)//c_null_char
  end function

  function from_c(address) result(text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: k
    call c_f_pointer(address, letters, [strlen(address)])
    allocate (character(size(letters)) :: text)
    do k = 1, size(letters)
      text(k:k) = letters(k)
    end do
  end function

  function insphere_error_message() result(text)
    character(:), allocatable :: text
    text = from_c(c_error_message())
  end function

  logical function insphere_error_is_on_all_ranks()
    insphere_error_is_on_all_ranks = c_error_is_on_all_ranks() /= 0
  end function

  function insphere_version() result(text)
    character(:), allocatable :: text
    text = from_c(c_version())
  end function

  ! ---- Problems ----

  !> a(i, j) is the entry in this rank's row i and in column j. It is not copied, so it must be a target, and last.
  subroutine from_dense(self, a, error)
    class(insphere_problem), intent(inout) :: self
    real(c_double), pointer, contiguous, intent(in) :: a(:, :)
    integer, intent(out) :: error
    type(c_ptr) :: address
    call self%free()
    address = c_null_ptr
    if (size(a, kind=c_int64_t) > 0) address = c_loc(a)
    error = c_from_dense(size(a, 1, c_int64_t), size(a, 2, c_int64_t), address, BY_COLUMNS, self%handle)
  end subroutine

  subroutine from_floats(self, a, error)
    class(insphere_problem), intent(inout) :: self
    real(c_float), pointer, contiguous, intent(in) :: a(:, :)
    integer, intent(out) :: error
    type(c_ptr) :: address
    call self%free()
    address = c_null_ptr
    if (size(a, kind=c_int64_t) > 0) address = c_loc(a)
    error = c_from_floats(size(a, 1, c_int64_t), size(a, 2, c_int64_t), address, BY_COLUMNS, self%handle)
  end subroutine

  !> `source` must be a target. It, and this problem, must last as long as any solver that is made from them.
  subroutine from_rows(self, rows, columns, source, error)
    class(insphere_problem), intent(inout) :: self
    integer(c_int64_t), intent(in) :: rows, columns
    class(insphere_rows), target, intent(inout) :: source
    integer, intent(out) :: error
    call self%free()
    allocate (self%source)
    self%source%rows => source
    self%source%columns = columns
    error = c_from_function(rows, columns, c_funloc(fill_from_source), c_null_funptr, c_loc(self%source), self%handle)
  end subroutine

  integer(c_int) function fill_from_source(context, first, count, out) bind(c, name="")
    type(c_ptr), value :: context, out
    integer(c_int64_t), value :: first, count
    type(row_source), pointer :: source
    real(c_double), pointer :: block(:, :)
    integer :: error
    call c_f_pointer(context, source)
    call c_f_pointer(out, block, [source%columns, count])
    call source%rows%fill(first + 1, block, error)
    fill_from_source = int(error, c_int)
  end function

  subroutine problem_set_vector(self, name, values, error)
    class(insphere_problem), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: values(:)
    integer, intent(out) :: error
    error = c_problem_set_vector(self%handle, to_c(name), values, size(values, kind=c_int64_t))
  end subroutine

  subroutine set_real(self, name, value, error)
    class(insphere_problem), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: value
    integer, intent(out) :: error
    error = c_set_number(self%handle, to_c(name), value)
  end subroutine

  subroutine set_integer(self, name, value, error)
    class(insphere_problem), intent(inout) :: self
    character(*), intent(in) :: name
    integer, intent(in) :: value
    integer, intent(out) :: error
    call self%set(name, real(value, c_double), error)
  end subroutine

  subroutine set_text(self, name, value, error)
    class(insphere_problem), intent(inout) :: self
    character(*), intent(in) :: name, value
    integer, intent(out) :: error
    error = c_set_text(self%handle, to_c(name), to_c(value))
  end subroutine

  !> With the module mpi_f08, pass communicator%MPI_VAL.
  subroutine set_communicator(self, communicator, error)
    class(insphere_problem), intent(inout) :: self
    integer, intent(in) :: communicator
    integer, intent(out) :: error
    error = c_set_communicator(self%handle, int(communicator, c_int))
  end subroutine

  !> What `result` held before is freed, as in a solver's solve.
  subroutine problem_solve(self, result, error)
    class(insphere_problem), intent(in) :: self
    type(insphere_result), intent(inout) :: result
    integer, intent(out) :: error
    call result%free()
    error = c_solve(self%handle, result%handle)
  end subroutine

  subroutine problem_free(self)
    class(insphere_problem), intent(inout) :: self
    call c_problem_free(self%handle)
    self%handle = c_null_ptr
    if (associated(self%source)) deallocate (self%source)
  end subroutine

  ! ---- Solving again ----

  subroutine solver_create(self, problem, error)
    class(insphere_solver), intent(inout) :: self
    type(insphere_problem), intent(in) :: problem
    integer, intent(out) :: error
    call self%free()
    error = c_solver_create(problem%handle, self%handle)
  end subroutine

  subroutine solver_set_vector(self, name, values, error)
    class(insphere_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: values(:)
    integer, intent(out) :: error
    error = c_solver_set_vector(self%handle, to_c(name), values, size(values, kind=c_int64_t))
  end subroutine

  !> a(i, :) is a new row. A bound of huge(0d0) in magnitude is infinite.
  subroutine add_rows(self, a, lower, upper, error)
    class(insphere_solver), intent(inout) :: self
    real(c_double), intent(in) :: a(:, :), lower(size(a, 1)), upper(size(a, 1))
    integer, intent(out) :: error
    real(c_double), allocatable :: by_rows(:, :)
    allocate (by_rows(size(a, 2), size(a, 1)))
    by_rows(:, :) = transpose(a)
    error = c_add_rows(self%handle, size(a, 1, c_int64_t), size(a, 2, c_int64_t), by_rows, lower, upper)
  end subroutine

  subroutine solver_solve(self, result, error)
    class(insphere_solver), intent(inout) :: self
    type(insphere_result), intent(inout) :: result
    integer, intent(out) :: error
    call result%free()
    error = c_solver_solve(self%handle, result%handle)
  end subroutine

  subroutine solver_free(self)
    class(insphere_solver), intent(inout) :: self
    call c_solver_free(self%handle)
    self%handle = c_null_ptr
  end subroutine

  ! ---- Results. Arrays and texts are copied. ----

  integer function status(self)
    class(insphere_result), intent(in) :: self
    status = c_status(self%handle)
  end function

  subroutine get_number(self, name, value, error)
    class(insphere_result), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(out) :: value
    integer, intent(out) :: error
    error = c_get_number(self%handle, to_c(name), value)
  end subroutine

  subroutine get_vector(self, name, values, error)
    class(insphere_result), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(out) :: error
    type(c_ptr) :: address
    integer(c_int64_t) :: count
    real(c_double), pointer :: found(:)
    error = c_get_vector(self%handle, to_c(name), address, count)
    if (error /= INSPHERE_OK) return
    allocate (values(count))
    if (count == 0) return
    call c_f_pointer(address, found, [count])
    values(:) = found
  end subroutine

  subroutine get_integers(self, name, values, error)
    class(insphere_result), intent(in) :: self
    character(*), intent(in) :: name
    integer(c_int64_t), allocatable, intent(out) :: values(:)
    integer, intent(out) :: error
    type(c_ptr) :: address
    integer(c_int64_t) :: count
    integer(c_int64_t), pointer :: found(:)
    error = c_get_integers(self%handle, to_c(name), address, count)
    if (error /= INSPHERE_OK) return
    allocate (values(count))
    if (count == 0) return
    call c_f_pointer(address, found, [count])
    values(:) = found
  end subroutine

  subroutine get_text(self, name, value, error)
    class(insphere_result), intent(in) :: self
    character(*), intent(in) :: name
    character(:), allocatable, intent(out) :: value
    integer, intent(out) :: error
    type(c_ptr) :: address
    error = c_get_text(self%handle, to_c(name), address)
    if (error == INSPHERE_OK) value = from_c(address)
  end subroutine

  subroutine result_free(self)
    class(insphere_result), intent(inout) :: self
    call c_result_free(self%handle)
    self%handle = c_null_ptr
  end subroutine

end module
