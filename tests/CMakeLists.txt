find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

add_library(test_support STATIC support/models.cpp support/reference.cpp)
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC sympex::krylov GTest::gtest)
target_compile_options(test_support PRIVATE -O1)

# Makes a test program of the sources, linked with the libraries that follow.
function(sympex_add_test target label sources)
  add_executable(${target} ${sources})
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(${target} PRIVATE SYMPEX_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Tests spend their time in the libraries, so their own code is compiled for speed of build.
  target_compile_options(${target} PRIVATE -O0)
  target_link_libraries(${target} PRIVATE ${ARGN} GTest::gtest_main rapidcheck)
  add_test(NAME ${target} COMMAND ${target} --gtest_brief=1)
  set_tests_properties(${target} PROPERTIES
    LABELS ${label} ENVIRONMENT "RC_PARAMS=seed=1;OMP_NUM_THREADS=1;OPENBLAS_NUM_THREADS=1")
endfunction()

# Makes one such program of each <folder>/*_test.cpp. It may look inside the component.
function(sympex_add_tests folder component)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  foreach(source ${sources})
    get_filename_component(stem ${source} NAME_WE)
    sympex_add_test(${folder}_${stem} ${folder} ${source} sympex::${component} ${ARGN})
    target_include_directories(${folder}_${stem} PRIVATE ${PROJECT_SOURCE_DIR}/${component}/src)
  endforeach()
endfunction()

sympex_add_tests(krylov krylov test_support)
sympex_add_tests(integrators integrators test_support)
sympex_add_tests(odeint integrators)
if(SYMPEX_WITH_IO)
  sympex_add_tests(io io)
  sympex_add_tests(problems problems)
  sympex_add_tests(simulation simulation)
  add_subdirectory(problems)
endif()
add_subdirectory(compatibility)
