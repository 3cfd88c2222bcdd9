find_package(LAPACK REQUIRED)
find_package(OpenMP COMPONENTS CXX)

sympex_add_library(problems)
target_link_libraries(sympex_problems PUBLIC sympex::io PRIVATE LAPACK::LAPACK ${CMAKE_DL_LIBS})
target_compile_options(sympex_problems PRIVATE -fopenmp-simd -fno-math-errno)
if(OpenMP_CXX_FOUND)
  target_link_libraries(sympex_problems PRIVATE OpenMP::OpenMP_CXX)
endif()
