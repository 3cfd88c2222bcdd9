#include "kernels/pack.hpp"

namespace sympex::kernels {
namespace {

std::size_t processor_width() {
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return __builtin_cpu_supports("avx512f") ? 8 : 4;
  }
#endif
  return 2;
}

}  // namespace

std::size_t& pack_width() {
  static std::size_t width = processor_width();
  return width;
}

}  // namespace sympex::kernels
