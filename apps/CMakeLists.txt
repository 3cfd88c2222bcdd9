find_package(CLI11 REQUIRED)
find_package(spdlog REQUIRED)
find_package(ZLIB REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
if(SYMPEX_WITH_PETSC)
  list(FILTER sources EXCLUDE REGEX "/one_rank\\.cpp$")
endif()
add_executable(sympex_command ${sources})
set_target_properties(sympex_command PROPERTIES OUTPUT_NAME sympex EXPORT_NAME command)
target_link_libraries(sympex_command
  PRIVATE sympex::problems CLI11::CLI11 spdlog::spdlog ZLIB::ZLIB ${CMAKE_DL_LIBS})
sympex_enable_warnings(sympex_command)
if(SYMPEX_WITH_PETSC)
  add_subdirectory(mpi)
  target_link_libraries(sympex_command PRIVATE sympex_many_ranks)
endif()

# Optimising CLI11 and spdlog takes far longer than it could ever save.
set_source_files_properties(arguments.cpp console.cpp PROPERTIES COMPILE_OPTIONS -O0)
