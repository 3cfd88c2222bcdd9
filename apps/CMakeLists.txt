find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(sympex_command ${sources})
set_target_properties(sympex_command PROPERTIES OUTPUT_NAME sympex EXPORT_NAME command)
target_link_libraries(sympex_command
  PRIVATE sympex::simulation CLI11::CLI11 spdlog::spdlog nlohmann_json::nlohmann_json)
sympex_enable_warnings(sympex_command)
if(SYMPEX_WITH_PETSC)
  add_subdirectory(mpi)
  target_link_libraries(sympex_command PRIVATE sympex_launch)
endif()

# Optimising CLI11, spdlog and JSON takes far longer than it could ever save.
set_source_files_properties(arguments.cpp console.cpp apply_command.cpp info_command.cpp
                            PROPERTIES COMPILE_OPTIONS -O0)
