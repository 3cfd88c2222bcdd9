if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "With SYMPEX_WITH_PETSC the command needs parallel HDF5. Install it "
    "(libhdf5-openmpi-dev) and configure in a new folder, or set SYMPEX_WITH_IO=OFF.")
endif()

# Parallel HDF5's header includes MPI's. Its other flags would only keep a compiler cache from
# serving the files that are the same as in a serial build.
target_include_directories(sympex_io SYSTEM PRIVATE ${MPI_C_INCLUDE_DIRS})
target_link_libraries(sympex_io PRIVATE $<LINK_ONLY:MPI::MPI_C>)

# Part of sympex::mpi, and not installed.
add_library(sympex_parallel_io STATIC shared_frames.cpp shared_result_writer.cpp)
set_target_properties(sympex_parallel_io PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(sympex_parallel_io PUBLIC . PRIVATE ../src)
target_link_libraries(sympex_parallel_io PUBLIC sympex::io MPI::MPI_C PRIVATE hdf5::hdf5)
target_compile_definitions(sympex_parallel_io PUBLIC OMPI_SKIP_MPICXX=1 MPICH_SKIP_MPICXX=1)
sympex_enable_warnings(sympex_parallel_io)
