#include "sympex/problems/plugin.hpp"

#include <dlfcn.h>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex {
namespace {

using detail::message;

template <class Function>
Function* symbol(void* library, const char* name) {
  return reinterpret_cast<Function*>(dlsym(library, name));
}

void* open_library(const std::filesystem::path& library) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(library, error)) throw InputError("there is no such file");
  // An absolute path keeps the loader from searching the system's folders for a bare name.
  const std::filesystem::path path = std::filesystem::absolute(library);
  void* handle = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (handle) return handle;
  const std::string cause = dlerror();
  const bool lacks_sympex =
      cause.find("libsympex_") != std::string::npos || cause.find("6sympex") != std::string::npos;
  throw InputError(lacks_sympex ? message("it was built for another version of sympex (", cause,
                                          "); rebuild it against version ", version())
                                : message("it cannot be loaded (", cause, ')'));
}

}  // namespace

void ProblemRegistry::load_plugin(const std::filesystem::path& library) {
  try {
    void* handle = open_library(library);
    const auto interface_version = symbol<int()>(handle, "sympex_plugin_interface_version");
    const auto add_kinds = symbol<void(ProblemRegistry&)>(handle, "sympex_plugin_register");
    if (!interface_version || !add_kinds) {
      throw InputError("it is not a sympex plug-in: it has no SYMPEX_PLUGIN block");
    }
    if (interface_version() != plugin_interface_version) {
      throw InputError(message("it was built for version ", interface_version(),
                               " of the plug-in interface, but sympex ", version(), " has version ",
                               plugin_interface_version, "; rebuild it against this sympex"));
    }
    // A look-up through the handle finds the sympex that the plug-in was linked with.
    const auto linked_version = symbol<const char*()>(handle, "_ZN6sympex7versionEv");
    if (linked_version && std::string_view(linked_version()) != version()) {
      throw InputError(message("it was built for sympex ", linked_version(),
                               "; rebuild it against version ", version()));
    }
    add_kinds(*this);
  } catch (const InputError& error) {
    throw InputError(message("plug-in ", library.string(), ": ", error.what()));
  }
}

}  // namespace sympex
