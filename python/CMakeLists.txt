find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
if(SKBUILD_SABI_VERSION) # One wheel for all versions of Python. What differs between them is in nanobind-backend.
  set(stable_abi BACKEND_MODULE nanobind_backend)
endif()
nanobind_add_module(_native NOMINSIZE NB_SUPPRESS_WARNINGS ${stable_abi} native.cpp text_files.cpp)
target_link_libraries(_native PRIVATE insphere_text)
install(TARGETS _native LIBRARY DESTINATION insphere)
if(SKBUILD AND INSPHERE_COMMAND)
  install(TARGETS insphere_cli RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
endif()

# The licences of the libraries that a wheel carries, each named after its folder.
foreach(notice IN LISTS INSPHERE_NOTICES)
  cmake_path(GET notice PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  install(FILES ${notice} DESTINATION insphere/notices RENAME ${name}.txt)
endforeach()
