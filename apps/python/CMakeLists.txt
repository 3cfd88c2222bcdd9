find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
nanobind_add_module(sympex_python NB_SUPPRESS_WARNINGS ${sources})
set_target_properties(sympex_python PROPERTIES OUTPUT_NAME _core INSTALL_RPATH "$ORIGIN/lib")
target_link_libraries(sympex_python PRIVATE sympex::simulation)
sympex_enable_warnings(sympex_python)

install(TARGETS sympex_python DESTINATION sympex)
install(FILES _sympex_command.py DESTINATION .)
set_target_properties(sympex_command PROPERTIES INSTALL_RPATH "$ORIGIN/../lib")
install(TARGETS sympex_command DESTINATION sympex/bin)

# A wheel cannot hold links, so each library is one file, under the name by which it is loaded.
foreach(component krylov integrators io problems simulation)
  get_target_property(soversion sympex_${component} SOVERSION)
  set_target_properties(sympex_${component} PROPERTIES VERSION ${soversion} INSTALL_RPATH "$ORIGIN")
  install(TARGETS sympex_${component} LIBRARY DESTINATION sympex/lib NAMELINK_SKIP)
endforeach()
