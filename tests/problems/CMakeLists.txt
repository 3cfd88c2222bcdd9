# Libraries for plugin_test.py to load.
add_library(beam_plugin MODULE ${PROJECT_SOURCE_DIR}/examples/beam_plugin/beam.cpp)
target_link_libraries(beam_plugin PRIVATE sympex::problems)
sympex_enable_warnings(beam_plugin)

add_library(future_plugin MODULE future_plugin.cpp)
