#include "bases/columns.hpp"

#include <algorithm>

#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

void Columns::add_slab() {
  constexpr std::size_t cache_line = 64;
  // Columns that begin at different places in a page do not compete for the same cache sets.
  const std::size_t lines = length_ * sizeof(double) / cache_line + 1;
  const std::size_t stride = cache_line * (lines < 256 ? lines : (lines + 63) / 64 * 64 + 19);
  const std::size_t count = std::clamp<std::size_t>(8 * huge_page / stride, 1, 16);
  const std::size_t alignment = count * stride >= huge_page ? huge_page : cache_line;
  const std::size_t bytes = (count * stride + alignment - 1) / alignment * alignment;

  std::unique_ptr<void, Free> slab(std::aligned_alloc(alignment, bytes));
  if (!slab) throw NumericalError("the Krylov basis does not fit in memory; lower max_memory");
  // With small pages, first touching a column costs more than the arithmetic done on it.
  if (alignment == huge_page) prefer_huge_pages(slab.get(), bytes);
  const std::size_t values_apart = stride / sizeof(double);
  for (std::size_t i = 0; i < count; ++i) {
    columns_.push_back(static_cast<double*>(slab.get()) + i * values_apart);
  }
  slabs_.push_back(std::move(slab));
}

}  // namespace sympex::detail
