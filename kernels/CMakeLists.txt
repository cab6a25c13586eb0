# Files that include Kokkos. In a CUDA build these, and no others, go through nvcc.
add_library(insphere_kokkos OBJECT
  blocks.cpp buffer.cpp contexts.cpp detail/pool.cpp device.cpp fused.cpp gram.cpp host_threads.cpp matrix.cpp pairs.cpp products.cpp
  row_blocks.cpp row_checks.cpp runtime.cpp selection.cpp sides.cpp slacks.cpp smoothing.cpp tiles.cpp vectors.cpp)
target_link_libraries(insphere_kokkos PRIVATE insphere_settings Kokkos::kokkos)

add_library(insphere_host_kernels OBJECT
  alarm.cpp detail/host_fused.cpp detail/host_loops.cpp detail/sparse_passes.cpp download.cpp host_algebra.cpp
  host_library.cpp piecemeal.cpp row_stream.cpp single_copy.cpp sparse_cholesky.cpp sparse_lu.cpp sparse_matrix.cpp)
target_link_libraries(insphere_host_kernels PRIVATE insphere_settings Eigen3::Eigen)
target_include_directories(insphere_host_kernels SYSTEM PRIVATE ${INSPHERE_LAPACKE_INCLUDE})
target_compile_options(insphere_host_kernels PRIVATE -ffp-contract=fast -Wno-psabi)

if(INSPHERE_BACKEND STREQUAL "cuda")
  target_sources(insphere_kokkos PRIVATE detail/blas_cuda.cpp)
  target_link_libraries(insphere_kokkos PRIVATE CUDA::cublas CUDA::cusolver)
  if(Kokkos_VERSION VERSION_LESS 3.5)
    target_compile_options(insphere_kokkos PRIVATE "SHELL:-include ${PROJECT_SOURCE_DIR}/cmake/cuda13_for_kokkos3.hpp")
  endif()
  set_target_properties(insphere_kokkos PROPERTIES CXX_COMPILER_LAUNCHER "") # Kokkos brings its own.
  kokkos_compilation(TARGET insphere_kokkos)
else()
  target_sources(insphere_host_kernels PRIVATE detail/blas_host.cpp)
endif()
