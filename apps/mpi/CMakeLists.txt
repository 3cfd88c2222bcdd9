# A target of its own, so that MPI's flags stay off the rest of the command.
add_library(sympex_launch OBJECT launch.cpp)
target_include_directories(sympex_launch PRIVATE ..)
target_link_libraries(sympex_launch PRIVATE sympex::mpi)
target_compile_definitions(sympex_launch INTERFACE SYMPEX_WITH_MPI)
sympex_enable_warnings(sympex_launch)
