find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

# Makes one test program of each <folder>/*_test.cpp, linked with the libraries that follow.
function(sympex_add_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  foreach(source ${sources})
    get_filename_component(stem ${source} NAME_WE)
    set(target ${folder}_${stem})
    add_executable(${target} ${source})
    set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_compile_definitions(${target} PRIVATE SYMPEX_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    # Tests spend their time in the libraries, so their own code is compiled for speed of build.
    target_compile_options(${target} PRIVATE -O0)
    target_link_libraries(${target} PRIVATE ${ARGN} GTest::gtest_main rapidcheck)
    add_test(NAME ${target} COMMAND ${target} --gtest_brief=1)
    set_tests_properties(${target} PROPERTIES
      LABELS ${folder} ENVIRONMENT "RC_PARAMS=seed=1;OMP_NUM_THREADS=1;OPENBLAS_NUM_THREADS=1")
  endforeach()
endfunction()

sympex_add_tests(krylov sympex::krylov)
sympex_add_tests(integrators sympex::integrators)
sympex_add_tests(odeint sympex::integrators)
if(SYMPEX_WITH_IO)
  sympex_add_tests(io sympex::io)
  sympex_add_tests(problems sympex::problems)
endif()
