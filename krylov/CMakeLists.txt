list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
# Asked for a version, Eigen's package would refuse any later major one.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "sympex needs Eigen 3.4 or later, but ${Eigen3_DIR} has ${Eigen3_VERSION}")
endif()
find_package(LAPACK REQUIRED)
find_path(LAPACK_INCLUDE_DIR lapack.h PATH_SUFFIXES openblas lapacke)
if(NOT LAPACK_INCLUDE_DIR)
  message(FATAL_ERROR "sympex needs LAPACK's C header lapack.h. Install liblapacke-dev or its \
equivalent, or set LAPACK_INCLUDE_DIR.")
endif()
find_package(SuiteSparse REQUIRED)
find_package(OpenMP COMPONENTS CXX)

sympex_add_library(krylov)
target_link_libraries(sympex_krylov PUBLIC Eigen3::Eigen PRIVATE sympex_suitesparse LAPACK::LAPACK)
target_include_directories(sympex_krylov SYSTEM PUBLIC $<BUILD_INTERFACE:${LAPACK_INCLUDE_DIR}>)
target_compile_definitions(sympex_krylov PRIVATE EIGEN_DONT_PARALLELIZE)
set_source_files_properties(src/runtime.cpp PROPERTIES
                            COMPILE_DEFINITIONS SYMPEX_VERSION="${PROJECT_VERSION}")
target_compile_options(sympex_krylov PRIVATE -fopenmp-simd -ffp-contract=fast -fno-math-errno)
if(OpenMP_CXX_FOUND)
  target_link_libraries(sympex_krylov PRIVATE OpenMP::OpenMP_CXX)
endif()
# Small dense products go to the BLAS, which picks its instruction set at run time.
target_compile_definitions(sympex_krylov PRIVATE EIGEN_USE_BLAS)
