#include "kernels/matrix_product.hpp"

#include "kernels/line_stencils.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::kernels {
namespace {

using Run = StencilLayout::Run;

template <class Update>
[[gnu::always_inline]] inline double sweep_rows(const SparseMatrix& matrix,
                                                const StencilLayout& layout, Run run,
                                                const double* x, Update update, double* y) {
  const int* row_start = matrix.row_start.data();
  const int* column = matrix.column_index.data();
  const double* value = matrix.values.data();
  const double* row_sums = layout.row_sums.data();
  const std::uint8_t* centres = layout.centres.data();
  double product = 0;
  for (std::size_t row = run.begin; row < run.end; ++row) {
    const double here = centres[row] != 0 ? x[row] : 0.0;
    const int last = row_start[row + 1];
    int k = row_start[row];
    double even = row_sums[row] * here;  // two sums, so that one need not wait for the other
    double odd = 0;
    for (; k + 1 < last; k += 2) {
      even += value[k] * (x[column[k]] - here);
      odd += value[k + 1] * (x[column[k + 1]] - here);
    }
    if (k < last) even += value[k] * (x[column[k]] - here);
    even += odd;
    update.template at<1>(row, &even, y, &product);
  }
  return product;
}

/// The packs of rows in [begin, end), `Count` at a time.
template <class Pack, std::size_t Count, class Update>
[[gnu::always_inline]] inline double sweep_packs(const StencilLayout& layout, Run run,
                                                 const double* x, Update update, double* y) {
  const Span<const std::ptrdiff_t> offsets = layout.offsets_of(run);
  const Lanes* weights = layout.weights.data();
  const std::uint32_t* starts = layout.stencil_of_pack.data();
  Pack weight, entry, centres[Count], sums[Count], products[Count]{};
  for (std::size_t i = run.begin; i < run.end; i += Count * width_of<Pack>) {
    const double* stencils[Count];
    SYMPEX_FOR_EACH(u, Count) {
      const std::size_t row = i + u * width_of<Pack>;
      const std::size_t lane = u * width_of<Pack> % widest;
      if (lane == 0) prefetch_ahead(x + row + offsets[offsets.size() - 1], y + row);
      stencils[u] = weights[starts[row / widest]].data() + lane;
      load(centres[u], x + row);
      load(weight, stencils[u] + StencilLayout::own * widest);
      sums[u] = weight * centres[u];
      load(weight, stencils[u] + StencilLayout::centre * widest);
      keep_bits(centres[u], weight);
    }
    for (std::size_t k = 0; k < offsets.size(); ++k) {
      SYMPEX_FOR_EACH(u, Count) {
        load(weight, stencils[u] + (StencilLayout::first_arm + k) * widest);
        load(entry, x + i + offsets[k] + u * width_of<Pack>);
        sums[u] -= weight * (centres[u] - entry);
      }
    }
    update.template at<Count>(i, sums, y, products);
  }
  double product = 0;
  SYMPEX_FOR_EACH(u, Count) product += sum_of(products[u]);
  return product;
}

template <class Pack, class Update>
[[gnu::always_inline]] inline double sweep_with(const SparseMatrix& matrix,
                                                const StencilLayout& layout, Run run,
                                                const double* x, const Update& update, double* y) {
  if (run.arm_count == 0) return sweep_rows(matrix, layout, run, x, update, y);
  Run rest = run;
  rest.begin = run.end -= (run.end - run.begin) % (packs_at_once * width_of<Pack>);
  const double product = sweep_packs<Pack, packs_at_once>(layout, run, x, update, y);
  return product + sweep_packs<Pack, widest / width_of<Pack>>(layout, rest, x, update, y);
}

double sweep_run(const SparseMatrix& matrix, const StencilLayout& layout, const Run& run,
                 const double* x, const RowUpdate* update, double* y) {
  return with_packs([&](auto packs) {
    using Pack = PackIn<decltype(packs)>;
    if (update == nullptr) return sweep_with<Pack>(matrix, layout, run, x, NoUpdate(), y);
    return sweep_with<Pack>(matrix, layout, run, x, *update, y);
  });
}

}  // namespace

MatrixProduct::MatrixProduct(SparseMatrix matrix, std::vector<double> row_sums)
    : matrix_(std::move(matrix)), layout_(matrix_, std::move(row_sums)) {
  for (const Run& run : layout_.runs) {
    const auto rows = static_cast<double>(run.end - run.begin);
    const double entries = matrix_.row_start[run.end] - matrix_.row_start[run.begin];
    cost_ += run.arm_count == 0 ? 0.5 * entries + rows
                                : rows * (0.2 + 0.03 * static_cast<double>(run.arm_count));
  }
  cost_ += 0.1 * static_cast<double>(layout_.weights.size() * widest);
}

void MatrixProduct::apply(ConstView x, View y) const {
  sweep(x, nullptr, y);
}

double MatrixProduct::apply(ConstView x, const RowUpdate& update, View y) const {
  return sweep(x, &update, y);
}

double MatrixProduct::sweep(ConstView x, const RowUpdate* update, View y) const {
  const std::size_t parts =
      parts_for(x.size(), static_cast<std::size_t>(30 * cost_) / (x.size() + 1));
  return sum_over_parts(matrix_.rows, parts, [&](std::size_t begin, std::size_t end) {
    auto next = std::partition_point(layout_.runs.begin(), layout_.runs.end(),
                                     [&](const Run& each) { return each.end <= begin; });
    double product = 0;
    while (begin < end) {
      Run run = *next++;
      run.begin = begin;
      begin = run.end = std::min(run.end, end);
      product += run.line_shape ? apply_line_stencils(layout_, run, x.data(), update, y.data())
                                : sweep_run(matrix_, layout_, run, x.data(), update, y.data());
    }
    return product;
  });
}

}  // namespace sympex::kernels
