cmake_minimum_required(VERSION 3.21)
project(beam_plugin LANGUAGES CXX)

find_package(sympex REQUIRED)

add_library(beam MODULE beam.cpp)
target_link_libraries(beam PRIVATE sympex::problems)
