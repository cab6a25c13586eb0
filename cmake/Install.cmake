# The shared library with the public API, `cmake --install`, find_package(insphere) and CPack.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

add_library(insphere SHARED src/solver/api.cpp)
add_library(insphere::insphere ALIAS insphere)
target_link_libraries(insphere PRIVATE insphere_core PUBLIC MPI::MPI_CXX)
target_compile_features(insphere PUBLIC cxx_std_17)
target_include_directories(insphere PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(insphere PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/insphere)
install(TARGETS insphere_cli)
install(TARGETS insphere EXPORT insphere)
add_subdirectory(c)
install(EXPORT insphere NAMESPACE insphere:: FILE insphere-targets.cmake DESTINATION ${package_dir})
install(DIRECTORY include/insphere TYPE INCLUDE)
install(DIRECTORY jobs examples DESTINATION ${CMAKE_INSTALL_DATADIR}/insphere USE_SOURCE_PERMISSIONS)
install(FILES bench/scaling.py bench/harness.py DESTINATION ${CMAKE_INSTALL_DATADIR}/insphere/bench) # For the sweeps in jobs/.
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC)
write_basic_package_version_file(insphere-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/insphere-config.cmake ${PROJECT_BINARY_DIR}/insphere-config-version.cmake DESTINATION ${package_dir})

set(CPACK_GENERATOR TGZ DEB)
set(CPACK_PACKAGE_CONTACT "the insphere developers")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenblas0-openmp")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_STRIP_FILES ON)
include(CPack)
