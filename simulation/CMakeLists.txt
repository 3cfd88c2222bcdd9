sympex_add_library(simulation)
target_link_libraries(sympex_simulation PUBLIC sympex::problems PRIVATE ${CMAKE_DL_LIBS})

if(SYMPEX_WITH_PETSC)
  add_subdirectory(mpi)
endif()
