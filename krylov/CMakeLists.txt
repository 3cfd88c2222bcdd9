list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(LAPACK REQUIRED)
find_package(SuiteSparse REQUIRED)
find_package(OpenMP COMPONENTS CXX)

sympex_add_library(krylov)
target_link_libraries(sympex_krylov PUBLIC Eigen3::Eigen PRIVATE sympex_suitesparse LAPACK::LAPACK)
target_compile_definitions(sympex_krylov PRIVATE SYMPEX_VERSION="${PROJECT_VERSION}"
                           EIGEN_DONT_PARALLELIZE)
target_compile_options(sympex_krylov PRIVATE -fopenmp-simd -ffp-contract=fast -fno-math-errno)
if(OpenMP_CXX_FOUND)
  target_link_libraries(sympex_krylov PRIVATE OpenMP::OpenMP_CXX)
endif()
# Small dense products go to the BLAS, which picks its instruction set at run time.
target_compile_definitions(sympex_krylov PRIVATE EIGEN_USE_BLAS)
