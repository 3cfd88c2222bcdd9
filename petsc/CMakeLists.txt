find_package(PkgConfig REQUIRED)
pkg_check_modules(sympex_PETSc REQUIRED IMPORTED_TARGET GLOBAL PETSc>=3.18)

sympex_add_library(petsc)
target_link_libraries(sympex_petsc PUBLIC sympex::krylov PkgConfig::sympex_PETSc MPI::MPI_C)
