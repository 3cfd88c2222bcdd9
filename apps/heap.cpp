// The command's heap lives on huge pages and is never given back. On a virtual machine the first
// touch of a state-sized vector in small pages can cost more than all the arithmetic done on it.

#include <cstdlib>
#include <new>

#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SYMPEX_SANITIZED
#endif
#endif

#if defined(__GLIBC__) && !defined(SYMPEX_SANITIZED) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>

#include "sympex/krylov/detail/large_vector.hpp"

namespace {

using sympex::detail::huge_page;

constexpr std::size_t large = std::size_t{1} << 18U;

void use_huge_pages_from(char* start) {
  madvise(start, static_cast<std::size_t>(static_cast<char*>(sbrk(0)) - start), MADV_HUGEPAGE);
}

char* keep_large_blocks_in_heap() {
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  mallopt(M_TOP_PAD, 64 << 20);
  char* const end = static_cast<char*>(sbrk(0));
  char* const start = end - reinterpret_cast<std::uintptr_t>(end) % getpagesize();
  // Where malloc has already written, pages stay small. Two blocks that are never used grow the
  // heap and then lead it past that place.
  static void* volatile unused = std::malloc(large);
  use_huge_pages_from(start);
  const std::uintptr_t next = reinterpret_cast<std::uintptr_t>(unused) + large;
  unused = std::malloc(std::max(huge_page - next % huge_page, large));
  return start;
}

}  // namespace

void* operator new(std::size_t size) {
  char* heap = nullptr;
  if (size >= large) {  // small runs never pay for clearing a huge page
    static char* const start = keep_large_blocks_in_heap();
    heap = start;
  }
  void* const block = std::malloc(size == 0 ? 1 : size);
  if (block == nullptr) throw std::bad_alloc();
  if (heap != nullptr) use_huge_pages_from(heap);
  return block;
}

void operator delete(void* block) noexcept {
  std::free(block);
}

void operator delete(void* block, std::size_t /*size*/) noexcept {
  std::free(block);
}

#endif
