cmake_minimum_required(VERSION 3.21)
project(insphere VERSION 0.1.0 DESCRIPTION "A solver for large dense linear programs" LANGUAGES C CXX)

set(INSPHERE_BACKEND openmp CACHE STRING "Where kernels run: openmp, cuda or serial")
option(INSPHERE_TESTS "Build the tests and benchmarks" OFF)
option(INSPHERE_WERROR "Take warnings as errors" OFF)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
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
list(FILTER core_sources EXCLUDE REGEX "/nccl_collectives.cpp$")
add_library(insphere_core STATIC ${core_sources} $<TARGET_OBJECTS:insphere_kokkos> $<TARGET_OBJECTS:insphere_host_kernels>)
target_link_libraries(insphere_core PUBLIC insphere_settings MPI::MPI_CXX PRIVATE ${LAPACK_LIBRARIES})
include(cmake/LinkKokkos.cmake)

if(SKBUILD)
  add_subdirectory(python)
  return()
endif()

file(GLOB_RECURSE io_sources CONFIGURE_DEPENDS io/*.cpp)
add_library(insphere_io STATIC ${io_sources})
target_link_libraries(insphere_io PUBLIC insphere_core HDF5::HDF5 PRIVATE ZLIB::ZLIB ${INSPHERE_LZF})
target_include_directories(insphere_io SYSTEM PRIVATE ${INSPHERE_LZF_INCLUDE})

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(insphere_cli ${cli_sources})
target_link_libraries(insphere_cli PRIVATE insphere_io CLI11::CLI11 nlohmann_json::nlohmann_json)
set_target_properties(insphere_cli PROPERTIES OUTPUT_NAME insphere)

include(cmake/Install.cmake)

if(INSPHERE_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
