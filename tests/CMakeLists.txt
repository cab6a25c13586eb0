find_package(GTest REQUIRED)
find_library(GLPK_LIBRARY glpk REQUIRED)
set(INSPHERE_TEST_PYTHON ${PROJECT_SOURCE_DIR}/build/venv/bin/python CACHE FILEPATH "Has tests/requirements.txt installed")

file(GLOB test_sources CONFIGURE_DEPENDS support/*.cpp unit/*.cpp)
add_executable(insphere_tests ${test_sources})
target_link_libraries(insphere_tests PRIVATE insphere_io GTest::gtest ${GLPK_LIBRARY} ZLIB::ZLIB)
target_compile_options(insphere_tests PRIVATE -O1)

file(STRINGS mpi.env mpi_environment REGEX "^[A-Z]")

# Registers a program at several rank counts.
function(add_mpi_test name target)
  cmake_parse_arguments(PARSE_ARGV 2 test "" "" "RANKS;LABELS;ENVIRONMENT;ARGUMENTS")
  foreach(ranks IN LISTS test_RANKS)
    add_test(NAME ${name}_on_${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
                                              $<TARGET_FILE:${target}> --gtest_brief=1 ${test_ARGUMENTS})
    set_tests_properties(${name}_on_${ranks} PROPERTIES LABELS "${test_LABELS}" PROCESSORS ${ranks} TIMEOUT 900
                         ENVIRONMENT "${mpi_environment};ASAN_OPTIONS=detect_leaks=0;${test_ENVIRONMENT}")
  endforeach()
endfunction()

if(INSPHERE_BACKEND STREQUAL "cuda")
  add_mpi_test(device insphere_tests RANKS 1 2 LABELS device)
  add_subdirectory(emulator)
  return()
endif()

add_mpi_test(host insphere_tests RANKS 1 2 3 4 LABELS unit)
add_mpi_test(threads insphere_tests RANKS 1 LABELS threads ENVIRONMENT OMP_NUM_THREADS=2 OMP_WAIT_POLICY=passive)
# The kernels that a GPU runs, with every array in an allocation of its own.
add_mpi_test(team insphere_tests RANKS 1 3 LABELS unit ENVIRONMENT INSPHERE_KERNELS=team)

add_executable(insphere_embedding_test embedding/embedding_test.cpp)
target_link_libraries(insphere_embedding_test PRIVATE insphere_core Kokkos::kokkos GTest::gtest)
add_mpi_test(embedding insphere_embedding_test RANKS 3 LABELS unit)

# Each file tests the finished product from outside.
file(GLOB suites CONFIGURE_DEPENDS system/test_*.py)
foreach(suite IN LISTS suites)
  get_filename_component(name ${suite} NAME_WE)
  string(REPLACE "test_" "" name ${name})
  add_test(NAME ${name} COMMAND ${INSPHERE_TEST_PYTHON} -m pytest -q -rs -p no:cacheprovider ${suite})
  set_tests_properties(${name} PROPERTIES LABELS system TIMEOUT 1800 ENVIRONMENT "INSPHERE_BUILD=${PROJECT_BINARY_DIR}")
endforeach()
