# The optional libraries that factor matrices on a grid of ranks. Without one, rank 0 factors all of them.
if(NOT MPI_FOUND OR NOT INSPHERE_TILES)
  return()
endif()

if(INSPHERE_BACKEND STREQUAL "cuda")
  # NVIDIA's wheels, which scripts/install-cusolvermp fetches, unpack into these folders.
  set(roots HINTS ${CUSOLVERMP_ROOT} ENV CUSOLVERMP_ROOT ${PROJECT_SOURCE_DIR}/build/cusolvermp
            ${CUDAToolkit_INCLUDE_DIRS} ${CUDAToolkit_LIBRARY_DIR})
  set(wheels nvidia/cu${CUDAToolkit_VERSION_MAJOR} nvidia/cublasmp/cu${CUDAToolkit_VERSION_MAJOR})
  list(TRANSFORM wheels APPEND /include OUTPUT_VARIABLE includes)
  list(TRANSFORM wheels APPEND /lib OUTPUT_VARIABLE libraries)
  find_path(INSPHERE_CUSOLVERMP_INCLUDE cusolverMp.h ${roots} PATH_SUFFIXES include ${includes})
  find_path(INSPHERE_CUBLASMP_INCLUDE cublasmp.h ${roots} PATH_SUFFIXES include ${includes})
  find_library(INSPHERE_CUSOLVERMP libcusolverMp.so.0 ${roots} PATH_SUFFIXES lib lib64 ${libraries})
  if(INSPHERE_CUSOLVERMP AND INSPHERE_CUSOLVERMP_INCLUDE AND INSPHERE_CUBLASMP_INCLUDE)
    set(INSPHERE_TILE_LIBRARY ${INSPHERE_CUSOLVERMP})
    target_sources(insphere_core PRIVATE src/comm/cusolvermp.cpp)
    set_property(SOURCE src/comm/cusolvermp.cpp src/comm/nccl_collectives.cpp src/comm/tile_libraries.cpp
                 PROPERTY COMPILE_DEFINITIONS INSPHERE_WITH_CUSOLVERMP="${INSPHERE_CUSOLVERMP}")
    set_property(SOURCE src/comm/cusolvermp.cpp PROPERTY COMPILE_OPTIONS
                 -isystem${INSPHERE_CUSOLVERMP_INCLUDE} -isystem${INSPHERE_CUBLASMP_INCLUDE})
  endif()
else()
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
