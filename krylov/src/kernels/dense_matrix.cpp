#include "kernels/dense_matrix.hpp"

#include <algorithm>

namespace sympex::kernels {
namespace {

constexpr std::size_t busy_sums = 8;  // as many as keep the processor's multipliers busy

/// `Count` packs of rows. Where those are few, even and odd columns have sums of their own.
template <class Pack, std::size_t Count>
[[gnu::always_inline]] inline void update_rows(const double* values, std::size_t stride,
                                               std::size_t order, bool adds_last, double weight,
                                               const double* x, double* y) {
  constexpr std::size_t sets = Count < busy_sums ? 2 : 1;
  Pack entry, sums[sets][Count]{};
  const auto add_column = [&](Pack* into, std::size_t j) {
    SYMPEX_FOR_EACH(u, Count) {
      load(entry, values + j * stride + u * width_of<Pack>);
      into[u] += entry * x[j];
    }
  };
  if (!adds_last) {
    SYMPEX_FOR_EACH(u, Count) load(sums[0][u], y + u * width_of<Pack>);
  }
  std::size_t j = 0;
  for (; j + sets <= order; j += sets) {
    SYMPEX_FOR_EACH(set, sets) add_column(sums[set], j + set);
  }
  if (j < order) add_column(sums[0], j);
  SYMPEX_FOR_EACH(u, Count) {
    if constexpr (sets == 2) sums[0][u] += sums[1][u];
    entry = Pack{};
    if (adds_last) load(entry, y + u * width_of<Pack>);
    entry += weight * sums[0][u];
    store(entry, y + u * width_of<Pack>);
  }
}

template <class Pack, std::size_t Count = busy_sums>
[[gnu::always_inline]] inline void update_packs(std::size_t packs, const double* values,
                                                std::size_t stride, std::size_t order,
                                                bool adds_last, double weight, const double* x,
                                                double* y) {
  constexpr std::size_t rows = Count * width_of<Pack>;
  for (; packs >= Count; packs -= Count, values += rows, y += rows) {
    update_rows<Pack, Count>(values, stride, order, adds_last, weight, x, y);
  }
  if constexpr (Count > 1) {
    if (packs > 0)
      update_packs<Pack, Count / 2>(packs, values, stride, order, adds_last, weight, x, y);
  }
}

/// Up to this order, plain numbers in registers beat packs that go through memory.
constexpr std::size_t tiny_order = 4;

template <std::size_t Order>
[[gnu::always_inline]] inline bool shear_tiny(const double* a, const double* b, double weight,
                                              int count, const double* x, double* y) {
  double q[Order], p[Order];
  SYMPEX_FOR_EACH(i, Order) q[i] = x[i], p[i] = x[Order + i];
  const auto add = [](const double* matrix, double factor, const double* from, double* to) {
    SYMPEX_FOR_EACH(i, Order) {
      double sum = matrix[i] * from[0];
      SYMPEX_FOR_EACH(j, Order - 1) sum += matrix[(j + 1) * widest + i] * from[j + 1];
      to[i] += factor * sum;
    }
  };
  for (; count > 0; --count) {
    add(a, weight, p, q);
    add(b, -weight, q, p);
    add(a, weight, p, q);
  }
  double zero = 0;
  SYMPEX_FOR_EACH(i, Order) zero += 0 * q[i];
  if (zero != 0) return false;
  SYMPEX_FOR_EACH(i, Order) y[i] = q[i], y[Order + i] = p[i];
  return true;
}

}  // namespace

DenseMatrix::DenseMatrix(std::size_t order, ConstView values)
    : order_(order), stride_((order + widest - 1) / widest * widest), values_(order * stride_) {
  for (std::size_t j = 0; j < order; ++j) {
    std::copy_n(&values[j * order], order, values_.data() + j * stride_);
  }
}

template <class Pack>
void DenseMatrix::update(bool adds_last, double weight, const double* x, double* y) const {
  const std::size_t packs = (order_ + width_of<Pack> - 1) / width_of<Pack>;
  update_packs<Pack>(packs, values_.data(), stride_, order_, adds_last, weight, x, y);
}

void DenseMatrix::multiply(const double* x, PaddedVector& y) const {
  std::fill_n(y.data(), stride_, 0.0);
  add_product(x, y);
}

void DenseMatrix::add_product(const double* x, PaddedVector& y) const {
  with_packs([&](auto packs) { update<PackIn<decltype(packs)>>(false, 1, x, y.data()); });
}

// Whatever is not finite spreads to all of q in the last product, as 0·∞ is not a number.
bool shear(const DenseMatrix& a, const DenseMatrix& b, double weight, int count, ConstView x,
           View y, Span<PaddedVector> room) {
  return with_packs([&](auto packs) {
    const std::size_t n = a.order_;
    const double* const of_a = a.values_.data();
    const double* const of_b = b.values_.data();
    if (n == 1) return shear_tiny<1>(of_a, of_b, weight, count, x.data(), y.data());
    if (n == 2) return shear_tiny<2>(of_a, of_b, weight, count, x.data(), y.data());
    if (n == 3) return shear_tiny<3>(of_a, of_b, weight, count, x.data(), y.data());
    if (n == tiny_order) return shear_tiny<4>(of_a, of_b, weight, count, x.data(), y.data());

    double* const q = room[0].data();
    double* const p = room[1].data();
    std::copy_n(x.data(), n, q);
    std::copy_n(x.data() + n, n, p);
    for (int k = 0; k < 3 * count; ++k) {
      const bool kicks = k % 3 == 1;
      (kicks ? b : a)
          .update<PackIn<decltype(packs)>>(true, kicks ? -weight : weight, kicks ? q : p,
                                           kicks ? p : q);
    }
    double zero = 0;
#pragma omp simd reduction(+ : zero)
    for (std::size_t i = 0; i < n; ++i) zero += 0 * q[i];
    if (zero != 0) return false;
    std::copy_n(q, n, y.data());
    std::copy_n(p, n, y.data() + n);
    return true;
  });
}

double DenseMatrix::cost(std::size_t order) {
  const auto n = static_cast<double>(order);
  const double entry = order <= 128 ? 0.07 : 0.15;  // from the second cache, or from the third
  return 4 + n * (0.3 + entry * n);
}

}  // namespace sympex::kernels
