cmake_minimum_required(VERSION 3.21)
if(POLICY CMP0131)
  cmake_policy(SET CMP0131 NEW) # Or LINK_ONLY would still hand Kokkos's compiler flags to the rest of the solver.
endif()
project(insphere VERSION 0.1.0 DESCRIPTION "A solver for large dense linear programs" LANGUAGES C CXX)

set(INSPHERE_BACKEND openmp CACHE STRING "Where kernels run: openmp, cuda or serial")
option(INSPHERE_MPI "Use MPI. Only the Python package can be built without it." ON)
include(CMakeDependentOption)
cmake_dependent_option(INSPHERE_COMMAND "Build the command. Only the Python package can be built without it." ON SKBUILD ON)
option(INSPHERE_TILES "Share out large matrices with ScaLAPACK or cuSOLVERMp, if that is found" ON)
option(INSPHERE_TESTS "Build the tests and benchmarks" OFF)
option(INSPHERE_WERROR "Take warnings as errors" OFF)
if(DEFINED ENV{INSPHERE_WERROR}) # This reaches the builds that pip and the tests start, too.
  set(INSPHERE_WERROR $ENV{INSPHERE_WERROR} CACHE BOOL "Take warnings as errors" FORCE)
endif()
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# The Python package, the wheel and the CUDA build then share most objects with the first build.
find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "")
endif()
include(cmake/Dependencies.cmake)

add_library(insphere_settings INTERFACE)
target_include_directories(insphere_settings INTERFACE include src .)
target_compile_definitions(insphere_settings INTERFACE INSPHERE_VERSION="${PROJECT_VERSION}")
target_compile_options(insphere_settings INTERFACE -Wall -Wextra -Wshadow -fno-math-errno -fno-trapping-math
                       -fno-semantic-interposition $<$<BOOL:${INSPHERE_WERROR}>:-Werror>)
target_link_libraries(insphere_settings INTERFACE fmt::fmt)

add_subdirectory(kernels)

# Everything from the model up to the solver.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/(nccl_collectives|cusolvermp|scalapack).cpp$")
if(NOT MPI_FOUND)
  list(FILTER core_sources EXCLUDE REGEX "/mpi_transport.cpp$")
endif()
add_library(insphere_core STATIC ${core_sources} $<TARGET_OBJECTS:insphere_kokkos> $<TARGET_OBJECTS:insphere_host_kernels>)
target_link_libraries(insphere_core PUBLIC insphere_settings PRIVATE ${LAPACK_LIBRARIES} ${INSPHERE_GMP})
target_include_directories(insphere_core SYSTEM PUBLIC ${INSPHERE_GMP_INCLUDE})
if(MPI_FOUND)
  target_link_libraries(insphere_core PUBLIC MPI::MPI_CXX)
else()
  target_compile_definitions(insphere_core PUBLIC INSPHERE_WITHOUT_MPI)
endif()
include(cmake/LinkKokkos.cmake)
include(cmake/TileLibraries.cmake)

# MPS and LP, which the Python package reads too.
file(GLOB text_sources CONFIGURE_DEPENDS io/text/*.cpp io/output_file.cpp)
add_library(insphere_text STATIC ${text_sources})
target_link_libraries(insphere_text PUBLIC insphere_core PRIVATE ZLIB::ZLIB)

if(INSPHERE_COMMAND)
  file(GLOB_RECURSE io_sources CONFIGURE_DEPENDS io/*.cpp)
  list(REMOVE_ITEM io_sources ${text_sources})
  add_library(insphere_io STATIC ${io_sources})
  target_link_libraries(insphere_io PUBLIC insphere_text HDF5::HDF5 PRIVATE ${INSPHERE_LZF})
  target_include_directories(insphere_io SYSTEM PRIVATE ${INSPHERE_LZF_INCLUDE})

  file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS cli/*.cpp)
  add_executable(insphere_cli ${cli_sources})
  target_link_libraries(insphere_cli PRIVATE insphere_io CLI11::CLI11 nlohmann_json::nlohmann_json)
  set_target_properties(insphere_cli PROPERTIES OUTPUT_NAME insphere)
endif()

if(SKBUILD)
  add_subdirectory(python)
  return()
endif()

include(cmake/Install.cmake)

if(INSPHERE_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
