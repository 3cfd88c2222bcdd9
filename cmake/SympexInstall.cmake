# Installs each library that was built as a component of its own, with the command, the examples,
# the manual and the CMake package. Every path in the result is relative, so the tree can be moved.
include(CMakePackageConfigHelpers)

set(sympex_package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/sympex)
file(RELATIVE_PATH sympex_bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})

function(sympex_install_target component library_path)
  set(target sympex_${component})
  set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH ${library_path})
  install(TARGETS ${target} EXPORT sympex-${component} COMPONENT ${component})
  install(EXPORT sympex-${component} NAMESPACE sympex:: DESTINATION ${sympex_package_dir}
          COMPONENT ${component})
endfunction()

foreach(component krylov integrators io problems simulation petsc mpi)
  if(TARGET sympex_${component})
    sympex_install_target(${component} "$ORIGIN")
    get_target_property(folder sympex_${component} SOURCE_DIR)
    install(DIRECTORY ${folder}/include/ TYPE INCLUDE COMPONENT ${component})
  endif()
endforeach()

if(TARGET sympex_command)
  sympex_install_target(command "$ORIGIN/${sympex_bin_to_lib}")
endif()

configure_package_config_file(${CMAKE_CURRENT_LIST_DIR}/sympex-config.cmake.in
  ${PROJECT_BINARY_DIR}/package/sympex-config.cmake
  INSTALL_DESTINATION ${sympex_package_dir} NO_SET_AND_CHECK_MACRO)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/package/sympex-config-version.cmake
  COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/package/sympex-config.cmake
              ${PROJECT_BINARY_DIR}/package/sympex-config-version.cmake
        DESTINATION ${sympex_package_dir} COMPONENT krylov)

# Not CMAKE_INSTALL_DOCDIR, which is named after the outermost project.
set(sympex_doc_dir ${CMAKE_INSTALL_DATAROOTDIR}/doc/sympex)
install(FILES LICENSE DESTINATION ${sympex_doc_dir} RENAME copyright COMPONENT krylov)
install(FILES README.md DESTINATION ${sympex_doc_dir} COMPONENT manual OPTIONAL)
install(DIRECTORY docs DESTINATION ${sympex_doc_dir} COMPONENT manual)

# Results and build folders that were left among the examples stay behind, as does the file that
# builds them inside this project.
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/sympex COMPONENT manual
        REGEX "/examples/CMakeLists\\.txt$|/(build|__pycache__)$|\\.(h5|html|xdmf|xmf)$" EXCLUDE)
