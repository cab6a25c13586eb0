# Finds everything that insphere links. scripts/install-packages installs it on Debian.

set(missing)
macro(note_if_missing found debian_packages)
  if(NOT ${found})
    list(APPEND missing ${debian_packages})
  endif()
endmacro()

set(MPI_CXX_SKIP_MPICXX ON)
if(INSPHERE_MPI)
  find_package(MPI COMPONENTS C CXX)
endif()
if(NOT SKBUILD) # The Python package can do without.
  note_if_missing(MPI_FOUND libopenmpi-dev)
endif()
find_package(fmt QUIET)
note_if_missing(fmt_FOUND libfmt-dev)
find_package(Eigen3 QUIET NO_MODULE)
note_if_missing(Eigen3_FOUND libeigen3-dev)
find_path(INSPHERE_GMP_INCLUDE gmp.h)
find_library(INSPHERE_GMP NAMES gmp)
note_if_missing(INSPHERE_GMP libgmp-dev)

# An OpenBLAS that threads with OpenMP shares Kokkos's threads. One with its own pool would compete with them.
find_library(INSPHERE_OPENBLAS_OPENMP NAMES openblas PATHS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-openmp NO_DEFAULT_PATH)
if(INSPHERE_OPENBLAS_OPENMP AND NOT BLA_VENDOR)
  set(LAPACK_LIBRARIES ${INSPHERE_OPENBLAS_OPENMP})
else()
  find_package(LAPACK)
  note_if_missing(LAPACK_FOUND libopenblas-openmp-dev)
endif()
find_path(INSPHERE_LAPACKE_INCLUDE lapack.h PATH_SUFFIXES openblas) # Only LAPACKE's header is used.
note_if_missing(INSPHERE_LAPACKE_INCLUDE liblapacke-dev)

if(NOT SKBUILD) # The Python package has no command line, and reads its files with h5py.
  set(HDF5_PREFER_PARALLEL ON)
  find_package(HDF5 COMPONENTS C)
  if(HDF5_PROVIDES_PARALLEL) # Its name from HDF5 2.0 on.
    set(HDF5_IS_PARALLEL ON)
  endif()
  note_if_missing(HDF5_IS_PARALLEL libhdf5-openmpi-dev)
  find_package(ZLIB)
  note_if_missing(ZLIB_FOUND zlib1g-dev)
  find_path(INSPHERE_LZF_INCLUDE lzf.h PATH_SUFFIXES liblzf)
  find_library(INSPHERE_LZF NAMES lzf)
  note_if_missing(INSPHERE_LZF liblzf-dev)
  find_package(CLI11 QUIET)
  note_if_missing(CLI11_FOUND libcli11-dev)
  find_package(nlohmann_json QUIET)
  note_if_missing(nlohmann_json_FOUND nlohmann-json3-dev)
endif()

if(missing)
  list(JOIN missing " " missing)
  message(FATAL_ERROR " insphere needs libraries that are missing; on Debian: sudo apt-get install ${missing}")
endif()

# Kokkos: the user's, else one built from Debian's source package, else Debian's binary package, which has no threads.
if(NOT Kokkos_ROOT AND NOT Kokkos_DIR AND NOT DEFINED ENV{Kokkos_ROOT})
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/build-kokkos ${INSPHERE_BACKEND}
                  OUTPUT_VARIABLE built_kokkos OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
  if(failed)
    message(WARNING "Kokkos could not be built; looking for an installed one. Set Kokkos_ROOT to choose it.")
  else()
    set(Kokkos_ROOT ${built_kokkos})
  endif()
endif()
# As a separable component Kokkos leaves the compiler alone, so that nvcc sees only kernels/.
find_package(Kokkos REQUIRED OPTIONAL_COMPONENTS separable_compilation)
message(STATUS "Kokkos ${Kokkos_VERSION} with ${Kokkos_DEVICES}")
if(NOT TARGET Kokkos::kokkos)
  message(FATAL_ERROR "${Kokkos_DIR} does not define Kokkos::kokkos")
endif()
if(Kokkos_INCLUDE_DIRS) # Debian's binary package names a folder that does not exist.
  set_target_properties(Kokkos::kokkos PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${Kokkos_INCLUDE_DIRS}")
endif()

if(INSPHERE_BACKEND STREQUAL "cuda")
  if(NOT Kokkos_ENABLE_CUDA)
    message(FATAL_ERROR "INSPHERE_BACKEND is cuda, but the Kokkos in ${Kokkos_DIR} was built without CUDA")
  endif()
  find_package(CUDAToolkit REQUIRED)
  find_path(NCCL_INCLUDE_DIR nccl.h HINTS ${NCCL_ROOT} ENV NCCL_ROOT ${CUDAToolkit_INCLUDE_DIRS} PATH_SUFFIXES include REQUIRED)
  find_library(NCCL_LIBRARY nccl HINTS ${NCCL_ROOT} ENV NCCL_ROOT ${CUDAToolkit_LIBRARY_DIR} PATH_SUFFIXES lib REQUIRED)
elseif(Kokkos_ENABLE_CUDA)
  message(FATAL_ERROR "The Kokkos in ${Kokkos_DIR} runs on CUDA: use the cuda preset")
endif()
