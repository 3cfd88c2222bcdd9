#include "sympex/krylov/detail/large_vector.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <memory>

#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::detail {
namespace {

std::size_t page_size() {
  return static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
}

/// Narrows a range to its whole pages. False if it is too short to be worth a call to the system.
bool narrow_to_pages(std::size_t page, void*& memory, std::size_t& bytes) {
  constexpr std::size_t worth_a_call = std::size_t{1} << 20;
  if (bytes < worth_a_call || !std::align(page, page, memory, bytes)) return false;
  bytes -= bytes % page;
  return true;
}

}  // namespace

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (narrow_to_pages(page_size(), memory, bytes)) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
}

void prepare_pages(void* memory, std::size_t bytes) {
  prefer_huge_pages(memory, bytes);
#ifdef MADV_POPULATE_WRITE
  const std::size_t page = page_size();
  if (!narrow_to_pages(page, memory, bytes)) return;
  kernels::for_each_part(bytes / page, kernels::parts_for(bytes / 32),
                         [&](std::size_t, std::size_t begin, std::size_t end) {
                           madvise(static_cast<char*>(memory) + begin * page, (end - begin) * page,
                                   MADV_POPULATE_WRITE);
                         });
#endif
}

void SpentMemory::release_up_to(const void* end) {
  void* start = kept_;
  auto bytes = static_cast<std::size_t>(static_cast<const char*>(end) - kept_);
  if (!narrow_to_pages(huge_page, start, bytes)) return;  // releasing less would split one
  madvise(start, bytes, MADV_DONTNEED);
  kept_ = static_cast<char*>(start) + bytes;
}

}  // namespace sympex::detail
