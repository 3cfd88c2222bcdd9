#include "sympex/krylov/detail/large_vector.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <memory>

#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::detail {

void prepare_pages(void* memory, std::size_t bytes) {
  constexpr std::size_t worth_a_call = std::size_t{1} << 20;
  if (bytes < worth_a_call) return;
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (!std::align(page, page, memory, bytes)) return;
  bytes -= bytes % page;
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);
#endif
#ifdef MADV_POPULATE_WRITE
  kernels::for_each_part(bytes / page, kernels::parts_for(bytes / 32),
                         [&](std::size_t, std::size_t begin, std::size_t end) {
                           madvise(static_cast<char*>(memory) + begin * page, (end - begin) * page,
                                   MADV_POPULATE_WRITE);
                         });
#endif
}

}  // namespace sympex::detail
