# A target of its own, so that MPI's flags stay off the rest of the command.
add_library(sympex_many_ranks OBJECT agreement.cpp many_ranks.cpp petsc_backend.cpp)
target_include_directories(sympex_many_ranks PRIVATE .. ${PROJECT_SOURCE_DIR}/petsc/src)
target_link_libraries(sympex_many_ranks PRIVATE sympex::problems sympex::petsc sympex_parallel_io)
sympex_enable_warnings(sympex_many_ranks)
