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

#include <cstdint>

namespace {

constexpr std::size_t large = std::size_t{1} << 18U;

char* keep_large_blocks_in_heap() {
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  mallopt(M_TOP_PAD, 64 << 20);
  char* const end = static_cast<char*>(sbrk(0));
  return end - reinterpret_cast<std::uintptr_t>(end) % static_cast<std::uintptr_t>(getpagesize());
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
  if (heap != nullptr) {
    madvise(heap, static_cast<std::size_t>(static_cast<char*>(sbrk(0)) - heap), MADV_HUGEPAGE);
  }
  return block;
}

void operator delete(void* block) noexcept {
  std::free(block);
}

void operator delete(void* block, std::size_t /*size*/) noexcept {
  std::free(block);
}

#endif
