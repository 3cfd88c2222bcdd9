find_package(Boost 1.74 REQUIRED CONFIG)

sympex_add_library(integrators)
target_link_libraries(sympex_integrators PUBLIC sympex::krylov Boost::headers)
