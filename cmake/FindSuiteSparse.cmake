# Provides sympex_suitesparse (CHOLMOD and UMFPACK). SuiteSparse 5 ships no CMake package.
find_path(SuiteSparse_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)
find_library(SuiteSparse_CHOLMOD_LIBRARY cholmod)
find_library(SuiteSparse_UMFPACK_LIBRARY umfpack)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(SuiteSparse REQUIRED_VARS
  SuiteSparse_INCLUDE_DIR SuiteSparse_CHOLMOD_LIBRARY SuiteSparse_UMFPACK_LIBRARY)

if(SuiteSparse_FOUND AND NOT TARGET sympex_suitesparse)
  add_library(sympex_suitesparse INTERFACE IMPORTED)
  target_include_directories(sympex_suitesparse INTERFACE ${SuiteSparse_INCLUDE_DIR})
  target_link_libraries(sympex_suitesparse INTERFACE
    ${SuiteSparse_CHOLMOD_LIBRARY} ${SuiteSparse_UMFPACK_LIBRARY})
endif()
