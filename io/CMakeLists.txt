find_package(HDF5 1.10 REQUIRED COMPONENTS C HL)
find_package(ZLIB REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(muparser REQUIRED IMPORTED_TARGET muparser>=2.3.3)
pkg_check_modules(matio REQUIRED IMPORTED_TARGET matio)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)

sympex_add_library(io)
target_link_libraries(sympex_io
  PUBLIC sympex::integrators
  PRIVATE hdf5::hdf5 hdf5::hdf5_hl ZLIB::ZLIB tomlplusplus::tomlplusplus PkgConfig::muparser
          PkgConfig::matio PkgConfig::libzip nlohmann_json::nlohmann_json)

set_source_files_properties(src/text/formula/operations.cpp
  PROPERTIES COMPILE_OPTIONS "-fopenmp-simd;-fno-math-errno")

include(${PROJECT_SOURCE_DIR}/cmake/EmbedReportPage.cmake)
sympex_embed_report_page(sympex_io ${CMAKE_CURRENT_SOURCE_DIR}/src/report/page)

if(SYMPEX_WITH_PETSC)
  add_subdirectory(parallel)
endif()
