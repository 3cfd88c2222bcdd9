#include "kernels/row_update.hpp"

#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::kernels {
namespace {

// Backwards, as the sweep before it has left the last rows in cache, and the next needs the first.
template <class Pack>
[[gnu::always_inline]] inline double update_range(RowUpdate update, double* y, std::size_t begin,
                                                  std::size_t end) {
  constexpr std::size_t stride = packs_at_once * width_of<Pack>;
  double product = 0;
  while ((end - begin) % stride != 0) {
    double v = y[--end];
    update.at<1>(end, &v, y, &product);
  }
  Pack v[packs_at_once], products[packs_at_once]{};
  const double* first = update.columns.empty() ? y : update.columns[0];
  while (end > begin) {
    end -= stride;
    for (std::size_t row = end; row < end + stride; row += widest)
      prefetch_ahead(first + row, y + row, -256);
    SYMPEX_FOR_EACH(u, packs_at_once) load(v[u], y + end + u * width_of<Pack>);
    update.at<packs_at_once>(end, v, y, products);
  }
  SYMPEX_FOR_EACH(u, packs_at_once) product += sum_of(products[u]);
  return product;
}

}  // namespace

double update_rows(const RowUpdate& update, View y) {
  return sum_over_parts(y.size(), parts_for(y.size()), [&](std::size_t begin, std::size_t end) {
    return with_packs([&](auto packs) {
      return update_range<PackIn<decltype(packs)>>(update, y.data(), begin, end);
    });
  });
}

}  // namespace sympex::kernels
