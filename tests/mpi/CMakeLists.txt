# The programs that the tests here start through mpirun. They land beside the command.
add_subdirectory(${PROJECT_SOURCE_DIR}/examples/petsc example)
sympex_enable_warnings(rod)

add_executable(petsc_operators petsc_operators.cpp)
target_link_libraries(petsc_operators PRIVATE sympex::petsc)
target_compile_options(petsc_operators PRIVATE -O0)
