# bench/run.py drives this. It compares with the host's BLAS, so a CUDA build leaves it out.
if(NOT INSPHERE_BACKEND STREQUAL "cuda")
  add_executable(insphere_bench_kernels kernels.cpp)
  target_link_libraries(insphere_bench_kernels PRIVATE insphere_core ${LAPACK_LIBRARIES})

  # bench/simulate builds this for SimGrid. Here it is an ordinary MPI program.
  add_executable(insphere_bench_in_place in_place.cpp)
  target_link_libraries(insphere_bench_in_place PRIVATE insphere_io)
endif()
