! What the Fortran example leaves out, with no MPI. It stops at the first expectation that fails.
module polygons
  use, intrinsic :: iso_c_binding
  use insphere
  implicit none

  ! Row i is the normal of side i of a regular polygon.
  type, extends(insphere_rows) :: polygon
    integer :: sides, failure = 0
  contains
    procedure :: fill
  end type

contains

  subroutine fill(self, first, block, error)
    class(polygon), intent(inout) :: self
    integer(c_int64_t), intent(in) :: first
    real(c_double), intent(out) :: block(:, :)
    integer, intent(out) :: error
    real(c_double) :: angle
    integer :: k
    do k = 1, size(block, 2)
      angle = 8*atan(1d0)*real(first + k - 1, c_double)/self%sides
      block(:, k) = [cos(angle), sin(angle)]
    end do
    error = self%failure
  end subroutine

end module

program fortran_module
  use polygons
  implicit none

  type(polygon), target :: square = polygon(4)
  real(c_float), target :: needs(3, 2) = reshape([2, 1, 1, 1, 1, 0], [3, 2])
  type(insphere_problem) :: problem
  type(insphere_solver) :: solver
  type(insphere_result) :: result
  real(c_double), allocatable :: x(:)
  integer(c_int64_t), allocatable :: tight(:)
  character(16) :: padded = "sense"
  integer :: error

  call expect(len(insphere_version()) >= 5 .and. result%status() == INSPHERE_NO_RESULT, "the start")
  call problem%create(4_c_int64_t, 2_c_int64_t, square, error)
  call problem%set("c", [1d0, -1d0], error)
  call problem%set("row_upper", [1d0, 2d0, 3d0, 4d0], error)
  call problem%solve(result, error)
  call result%get("x", x, error)
  call expect(result%status() == INSPHERE_OPTIMAL .and. all(abs(x - [-2, 1]) < 1d-9), "rows from a function")
  call result%get("row_status", tight, error)
  call expect(all(tight == [1, 1, 0, 0]), "the basis")
  call result%get("ray", x, error)
  call expect(error == INSPHERE_OK .and. size(x) == 0, "a vector that is not there")
  square%failure = 7
  call problem%solve(result, error)
  call expect(error == INSPHERE_BAD_INPUT .and. result%status() == INSPHERE_NO_RESULT, "a function that fails")
  call expect(index(insphere_error_message(), "returned 7") > 0, "its message")
  call expect(insphere_error_is_on_all_ranks(), "who knows of it")

  call problem%create(needs, error)
  call problem%set("c", [15d0, 10d0], error)
  call problem%set("row_upper", [1500d0, 1200d0], error)
  call expect(error == INSPHERE_BAD_INPUT, "a short vector")
  call problem%set("row_upper", [1500d0, 1200d0, 500d0], error)
  call problem%set(padded, "max", error)
  call problem%set("tol", 1d-9, error)
  call solver%create(problem, error)
  call solver%add_rows(reshape([0d0, 1d0, 1d0, 3d0], [2, 2]), [0d0, 0d0], [800d0, huge(0d0)], error)
  call solver%solve(result, error)
  call result%get("x", x, error)
  call expect(all(abs(x - [350, 800]) < 1d-6), "added rows")
  call problem%set("max_iterations", 1, error)
  call problem%solve(result, error)
  call expect(result%status() == INSPHERE_ITERATION_LIMIT, "a limit")

  call result%free()
  call solver%free()
  call problem%free()

contains

  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print *, what, " fails; the last error is '", insphere_error_message(), "'"
    error stop
  end subroutine

end program
