cmake_minimum_required(VERSION 3.21)
project(petsc_rod LANGUAGES C CXX)

if(NOT TARGET sympex::petsc)
  find_package(sympex REQUIRED COMPONENTS petsc integrators)
endif()

add_executable(rod rod.cpp)
target_link_libraries(rod PRIVATE sympex::petsc sympex::integrators)
