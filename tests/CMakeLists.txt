find_package(GTest REQUIRED)
find_library(GLPK_LIBRARY glpk REQUIRED)
set(INSPHERE_TEST_PYTHON ${PROJECT_SOURCE_DIR}/build/venv/bin/python CACHE FILEPATH "Has tests/requirements.txt installed")

file(GLOB test_sources CONFIGURE_DEPENDS support/*.cpp unit/*.cpp)
add_executable(insphere_tests ${test_sources})
target_link_libraries(insphere_tests PRIVATE insphere_io GTest::gtest ${GLPK_LIBRARY} ZLIB::ZLIB)
target_compile_options(insphere_tests PRIVATE -Og)

file(STRINGS mpi.env mpi_environment REGEX "^[A-Z]")
# Open MPI jobs that run side by side can remove each other's session directory, so each test has its own under this.
set(sessions OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/sessions)

# Registers a program at several rank counts.
function(add_mpi_test name target)
  cmake_parse_arguments(PARSE_ARGV 2 test "" "" "RANKS;LABELS;ENVIRONMENT;ARGUMENTS")
  foreach(ranks IN LISTS test_RANKS)
    add_test(NAME ${name}_on_${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
                                              $<TARGET_FILE:${target}> --gtest_brief=1 ${test_ARGUMENTS})
    set_tests_properties(${name}_on_${ranks} PROPERTIES LABELS "${test_LABELS}" PROCESSORS ${ranks} TIMEOUT 900
                         ENVIRONMENT "${mpi_environment};${sessions}/${name}_on_${ranks};ASAN_OPTIONS=detect_leaks=0;${test_ENVIRONMENT}")
  endforeach()
endfunction()

# Registers a file that tests the finished product from outside. Further arguments go into its environment.
function(add_system_test suite label)
  get_filename_component(name ${suite} NAME_WE)
  string(REPLACE "test_" "" name ${name})
  add_test(NAME ${name} COMMAND ${INSPHERE_TEST_PYTHON} -m pytest -q -rs -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/${suite})
  set_tests_properties(${name} PROPERTIES LABELS ${label} TIMEOUT 1800 ENVIRONMENT "INSPHERE_BUILD=${PROJECT_BINARY_DIR};INSPHERE_MPIEXEC=${MPIEXEC_EXECUTABLE};${sessions}/${name};${ARGN}")
endfunction()

if(INSPHERE_BACKEND STREQUAL "cuda")
  add_mpi_test(device insphere_tests RANKS 1 2 LABELS device)
  if(INSPHERE_TILE_LIBRARY)
    add_mpi_test(device_tiled insphere_tests RANKS 2 LABELS device ENVIRONMENT INSPHERE_GATHER=0 INSPHERE_TILE=2)
  endif()
  add_subdirectory(emulator)
  # The emulated device is slow, so it is spared the tests of large problems.
  set(large "Rounded.FitWhose*:Rounded.FilterDesign*:Rounded.TallProblem*:Rounded.FindsPlanted*:Rounded.Recovers*:TallRay.OfASample*:ManySoftRows.*:Vertex.IsNotSought*:Solver.*:Deadline.Stops*:FirstOrder.Solves*:FirstOrder.Never*")
  set(MPIEXEC_PREFLAGS ${MPIEXEC_PREFLAGS} ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/emulate)
  foreach(half 0 1)
    add_mpi_test(emulated_half_${half} insphere_tests RANKS 1 LABELS emulated ENVIRONMENT GTEST_TOTAL_SHARDS=2 GTEST_SHARD_INDEX=${half}
                 ARGUMENTS "--gtest_filter=-${large}:Centering.NoRoutine*:*SphereMethod*")
  endforeach()
  add_mpi_test(emulated insphere_tests RANKS 3 LABELS emulated ARGUMENTS "--gtest_filter=Primitives.*:Communicator.*:Verify.*:Selection.*")
  if(INSPHERE_TILE_LIBRARY)
    add_mpi_test(emulated_tiled insphere_tests RANKS 2 3 4 6 LABELS emulated ENVIRONMENT INSPHERE_GATHER=0 INSPHERE_TILE=2
                 ARGUMENTS "--gtest_filter=Grid.*:TiledMatrix.*:GramSum.*:EvenShares.*:Cholesky.*:Lu.Solves*:Equalities.*:LowRankSystem.*")
  endif()
  add_system_test(system/emulated/test_device.py emulated INSPHERE_PROGRAM=insphere-emulated)
  execute_process(COMMAND ${INSPHERE_TEST_PYTHON} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(nanobind_ROOT)
    set(Python_EXECUTABLE ${INSPHERE_TEST_PYTHON})
    add_subdirectory(${PROJECT_SOURCE_DIR}/python python EXCLUDE_FROM_ALL)
    add_dependencies(insphere_tests _native)
  endif()
  return()
endif()

add_mpi_test(host insphere_tests RANKS 1 2 4 LABELS unit)
# Small problems would otherwise all be gathered on rank 0.
add_mpi_test(spread insphere_tests RANKS 3 LABELS unit ENVIRONMENT INSPHERE_GATHER=0)
# With tiles of 2 x 2, their matrices are also shared out over grids of 1 x 2, 1 x 3, 2 x 2 and 2 x 3.
if(INSPHERE_TILE_LIBRARY)
  add_mpi_test(tiled insphere_tests RANKS 2 3 LABELS unit ENVIRONMENT INSPHERE_GATHER=0 INSPHERE_TILE=2)
  # The sphere methods send many messages, which is slow where ranks share cores, and their own steps use no tiles.
  add_mpi_test(tiled insphere_tests RANKS 4 6 LABELS unit ENVIRONMENT INSPHERE_GATHER=0 INSPHERE_TILE=2
               ARGUMENTS "--gtest_filter=-*SphereMethod*")
endif()
add_mpi_test(threads insphere_tests RANKS 1 LABELS threads ENVIRONMENT OMP_NUM_THREADS=2 OMP_WAIT_POLICY=passive)
# The kernels that a GPU runs, with every array in an allocation of its own.
add_mpi_test(team insphere_tests RANKS 1 3 LABELS unit ENVIRONMENT INSPHERE_KERNELS=team INSPHERE_GATHER=2000)

add_executable(insphere_embedding_test embedding/embedding_test.cpp)
target_link_libraries(insphere_embedding_test PRIVATE insphere_core Kokkos::kokkos GTest::gtest)
add_mpi_test(embedding insphere_embedding_test RANKS 3 LABELS unit)

file(GLOB suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} system/test_*.py)
foreach(suite IN LISTS suites)
  add_system_test(${suite} system)
endforeach()

# These wait for daemons or signals, or measure memory.
set_property(TEST manual network restart slurm streaming PROPERTY RUN_SERIAL ON)
set_property(TEST host_on_1 spread_on_3 command_line python cvxpy rewrites vertex APPEND PROPERTY LABELS quick)
# What another MPI is tried on. MPICH's waiting ranks keep their cores, so these seldom use more than two.
set_property(TEST host_on_2 embedding_on_3 command_line files APPEND PROPERTY LABELS portable)
if(INSPHERE_TILE_LIBRARY)
  set_property(TEST tiled_on_2 APPEND PROPERTY LABELS portable quick)
endif()
