find_package(LAPACK REQUIRED)

sympex_add_library(problems)
target_link_libraries(sympex_problems PUBLIC sympex::io PRIVATE LAPACK::LAPACK ${CMAKE_DL_LIBS})
target_compile_options(sympex_problems PRIVATE -fopenmp-simd -fno-math-errno)
