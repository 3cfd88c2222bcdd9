list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
find_package(LAPACK REQUIRED)
find_package(SuiteSparse REQUIRED)

sympex_add_library(problems)
target_link_libraries(sympex_problems PUBLIC sympex::io
                      PRIVATE sympex_suitesparse LAPACK::LAPACK ${CMAKE_DL_LIBS})
target_compile_options(sympex_problems PRIVATE -fopenmp-simd -fno-math-errno)
# Dense products go to the BLAS, which picks its instruction set at run time. That leaves Eigen
# little to gain from vector instructions, and it compiles much faster without them.
target_compile_definitions(sympex_problems PRIVATE EIGEN_USE_BLAS EIGEN_DONT_VECTORIZE)
