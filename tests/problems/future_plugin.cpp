// What SYMPEX_PLUGIN would make of a plug-in under a far later version of the interface.

#include <cstdlib>

extern "C" int sympex_plugin_interface_version() {
  return 1000;
}

extern "C" void sympex_plugin_register() {
  std::abort();
}
