#pragma once

#include <sys/mman.h>
#include <sys/resource.h>

#include <cstddef>

/// OpenBLAS maps a large buffer for each of its threads. Where a limit on the address space
/// refuses that, it tries again for ever.
namespace sympex::detail {

constexpr std::size_t blas_buffer_bytes = std::size_t{129} << 20;

inline bool is_memory_limited() {
  rlimit space{}, data{};
  getrlimit(RLIMIT_AS, &space);
  getrlimit(RLIMIT_DATA, &data);
  return space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY;
}

inline bool has_room_for_blas_buffers(std::size_t count) {
  const std::size_t bytes = count * blas_buffer_bytes;
  void* const room = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return room != MAP_FAILED && munmap(room, bytes) == 0;
}

/// Under such a limit, has OpenBLAS take its buffer while there is room; it keeps it for later
/// calls. Throws InputError if there is none.
void reserve_blas_buffer();

}  // namespace sympex::detail
