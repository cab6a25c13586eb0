find_package(nlohmann_json REQUIRED)
find_library(ZSTD_LIBRARY zstd REQUIRED)
set(libraries ${CMAKE_CURRENT_BINARY_DIR}/lib)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${libraries})

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(insphere_emulator SHARED ${sources})
set(real_libraries ${CUDA_cudart_LIBRARY} ${CUDA_cublas_LIBRARY} ${CUDA_cusolver_LIBRARY} ${NCCL_LIBRARY} libcuda.so.1)
target_link_libraries(insphere_emulator PRIVATE insphere_settings MPI::MPI_CXX ${LAPACK_LIBRARIES} ${ZSTD_LIBRARY} nlohmann_json::nlohmann_json)
target_include_directories(insphere_emulator SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS} ${NCCL_INCLUDE_DIR} ${INSPHERE_LAPACKE_INCLUDE})
target_compile_options(insphere_emulator PRIVATE -O2)

# In place of each real library stands an empty one, with its name and its symbol version, that brings in the emulator.
file(CONFIGURE OUTPUT empty.c CONTENT "")
foreach(real IN LISTS real_libraries)
  file(REAL_PATH ${real} real)
  string(REGEX MATCH "lib([A-Za-z]+)\\.so\\.([0-9]+)" soname ${real})
  set(stub insphere_empty_${CMAKE_MATCH_1})
  add_library(${stub} SHARED ${CMAKE_CURRENT_BINARY_DIR}/empty.c)
  set_target_properties(${stub} PROPERTIES OUTPUT_NAME ${CMAKE_MATCH_1} SOVERSION ${CMAKE_MATCH_2})
  file(CONFIGURE OUTPUT ${stub}.map CONTENT "${soname} {};")
  target_link_options(${stub} PRIVATE LINKER:--no-as-needed LINKER:--version-script=${CMAKE_CURRENT_BINARY_DIR}/${stub}.map)
  target_link_libraries(${stub} PRIVATE insphere_emulator)
  add_dependencies(insphere_cli ${stub})
endforeach()

set(program "")
configure_file(launcher.in ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/emulate @ONLY)
set(program "\"${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/insphere\"")
configure_file(launcher.in ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/insphere-emulated @ONLY)

set(faults ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/insphere_faults)
add_custom_command(OUTPUT ${faults} DEPENDS faults.cu
                   COMMAND ${CUDAToolkit_NVCC_EXECUTABLE} -arch=sm_80 -std=c++17 -cudart=shared -Werror=all-warnings -lcublas
                           ${CMAKE_CURRENT_SOURCE_DIR}/faults.cu -o ${faults})
add_custom_target(insphere_fault_program ALL DEPENDS ${faults})
