# A library of its own, whose ABI outlasts that of the C++ library under it. Its version changes only with that ABI.
add_library(insphere_c SHARED errors.cpp problem.cpp result.cpp solving.cpp)
add_library(insphere::c ALIAS insphere_c)
target_link_libraries(insphere_c PRIVATE $<BUILD_INTERFACE:insphere> $<BUILD_INTERFACE:insphere_settings>)
target_include_directories(insphere_c PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_options(insphere_c PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(insphere_c PROPERTIES SOVERSION 1 EXPORT_NAME c INSTALL_RPATH $ORIGIN
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
install(TARGETS insphere_c EXPORT insphere_c)
install(EXPORT insphere_c NAMESPACE insphere:: FILE insphere-c-targets.cmake DESTINATION ${package_dir})

# Its paths lead from its own folder, so that an installed tree can be moved.
file(RELATIVE_PATH to_includes ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(insphere.pc.in insphere.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/insphere.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# As source, since a compiled module suits only one compiler.
install(FILES ${PROJECT_SOURCE_DIR}/fortran/insphere.f90 DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/insphere)
