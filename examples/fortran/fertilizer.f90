! The fertilizer problem from an MPI program. Each rank passes its own block of the three rows. A second solve has other
! profits.
!
!     mpifort $(pkg-config --variable=fortran_module insphere) fertilizer.f90 $(pkg-config --libs insphere) -o fertilizer
!     mpirun -n 2 ./fertilizer
program fertilizer
  use, intrinsic :: iso_fortran_env, only: error_unit, real64
  use mpi_f08
  use insphere
  implicit none

  real(real64), parameter :: needs(3, 2) = reshape([2, 1, 1, 1, 1, 0], [3, 2]), supply(3) = [1500, 1200, 500]
  real(real64), allocatable, target :: a(:, :)
  type(insphere_problem) :: problem
  type(insphere_solver) :: solver
  type(insphere_result) :: result
  integer :: provided, rank, ranks, first, last, error

  call MPI_Init_thread(MPI_THREAD_FUNNELED, provided)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  first = 3*rank/ranks + 1
  last = 3*(rank + 1)/ranks
  allocate (a(last - first + 1, 2), source=needs(first:last, :))

  call problem%create(a, error); call check(error)
  call problem%set("c", [15d0, 10d0], error); call check(error)
  call problem%set("row_upper", supply(first:last), error); call check(error)
  call problem%set("col_lower", [0d0, 0d0], error); call check(error)
  call problem%set("sense", "max", error); call check(error)
  call problem%set_communicator(MPI_COMM_WORLD%MPI_VAL, error); call check(error)

  ! For a single solve, problem%solve(result, error) is enough.
  call solver%create(problem, error); call check(error)
  call solve_and_print()
  call solver%set("c", [25d0, 10d0], error); call check(error)
  call solve_and_print()

  call result%free()
  call solver%free()
  call problem%free()
  call MPI_Finalize()

contains

  subroutine check(code)
    integer, intent(in) :: code
    if (code == INSPHERE_OK) return
    write (error_unit, "(2a)") "insphere: ", insphere_error_message()
    call MPI_Abort(MPI_COMM_WORLD, code)
  end subroutine

  subroutine solve_and_print()
    character(:), allocatable :: status
    real(real64), allocatable :: x(:)
    real(real64) :: profit
    call solver%solve(result, error); call check(error)
    call result%get("status", status, error); call check(error)
    call result%get("objective", profit, error); call check(error)
    call result%get("x", x, error); call check(error)
    if (rank == 0) print "(a, ': ', f0.2, ' at (', f0.2, ', ', f0.2, ')')", status, profit, x
  end subroutine

end program
