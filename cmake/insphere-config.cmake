# insphere::insphere is the C++ library, and insphere::c the C one, whose header needs no MPI. A Fortran program adds
# ${insphere_FORTRAN_MODULE} to its sources, and links the second.
if(CMAKE_CXX_COMPILER_LOADED)
  include(CMakeFindDependencyMacro)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_dependency(MPI COMPONENTS CXX)
  include(${CMAKE_CURRENT_LIST_DIR}/insphere-targets.cmake)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/insphere-c-targets.cmake)
get_target_property(insphere_FORTRAN_MODULE insphere::c INTERFACE_INCLUDE_DIRECTORIES)
string(APPEND insphere_FORTRAN_MODULE /insphere/insphere.f90)
