# The optional libraries that factor matrices on a grid of ranks. Without one, rank 0 factors all of them.
if(NOT MPI_FOUND OR NOT INSPHERE_TILES)
  return()
endif()

if(NOT INSPHERE_BACKEND STREQUAL "cuda")
  # It must have been built on the MPI in use. Debian names each after its MPI.
  set(debian_name scalapack-openmpi)
  if("${MPI_C_LIBRARIES}" MATCHES "mpich")
    set(debian_name scalapack-mpich)
  endif()
  find_library(INSPHERE_SCALAPACK NAMES ${debian_name} scalapack NAMES_PER_DIR HINTS ${SCALAPACK_ROOT} ENV SCALAPACK_ROOT
               PATH_SUFFIXES lib lib64)
  if(INSPHERE_SCALAPACK)
    set(INSPHERE_TILE_LIBRARY ${INSPHERE_SCALAPACK})
    target_sources(insphere_core PRIVATE src/comm/scalapack.cpp)
    set_property(SOURCE src/comm/tile_libraries.cpp PROPERTY COMPILE_DEFINITIONS INSPHERE_WITH_SCALAPACK)
    target_link_libraries(insphere_core PRIVATE ${INSPHERE_SCALAPACK} ${LAPACK_LIBRARIES})
  endif()
endif()

if(INSPHERE_TILE_LIBRARY)
  message(STATUS "Large matrices are shared out with ${INSPHERE_TILE_LIBRARY}")
else()
  message(STATUS "Neither ScaLAPACK nor cuSOLVERMp is used, so large matrices stay on rank 0")
endif()
