sympex_add_library(mpi)
target_link_libraries(sympex_mpi PUBLIC sympex::simulation sympex::petsc PRIVATE sympex_parallel_io)
target_compile_definitions(sympex_mpi PUBLIC OMPI_SKIP_MPICXX=1 MPICH_SKIP_MPICXX=1)
target_include_directories(sympex_mpi PRIVATE ${PROJECT_SOURCE_DIR}/petsc/src)
