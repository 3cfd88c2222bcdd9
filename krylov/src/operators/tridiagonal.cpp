#include <algorithm>
#include <array>

#include "kernels/vectorized.hpp"
#include "operators/factorizations.hpp"

namespace sympex::detail {
namespace {

/// Each row waits for the one before, so two right-hand sides cost no more than one.
template <std::size_t Count>
[[gnu::always_inline]] inline void substitute(const double* multiplier, const double* inverse_pivot,
                                              const View* x) {
  const std::size_t n = x[0].size();
  std::array<double*, Count> data{};
  for (std::size_t j = 0; j < Count; ++j) data[j] = x[j].data();
  std::array<double, Count> carried{};
  for (std::size_t i = 0; i < n; ++i) {
    const double factor = multiplier[i];
    for (std::size_t j = 0; j < Count; ++j) {
      data[j][i] = carried[j] = data[j][i] - factor * carried[j];
    }
  }
  for (std::size_t i = n; i-- > 0;) {
    const double factor = multiplier[i + 1];
    const double scale = inverse_pivot[i];
    for (std::size_t j = 0; j < Count; ++j) {
      const double scaled = scale * data[j][i];
      data[j][i] = carried[j] = scaled - factor * carried[j];
    }
  }
}

SYMPEX_VECTORIZED void substitute_all(const double* multiplier, const double* inverse_pivot,
                                      Span<const View> vectors) {
  std::size_t j = 0;
  for (; j + 1 < vectors.size(); j += 2) substitute<2>(multiplier, inverse_pivot, &vectors[j]);
  if (j < vectors.size()) substitute<1>(multiplier, inverse_pivot, &vectors[j]);
}

class TridiagonalFactors : public Solver {
 public:
  TridiagonalFactors(std::vector<double> multiplier, std::vector<double> inverse_pivot)
      : multiplier_(std::move(multiplier)), inverse_pivot_(std::move(inverse_pivot)) {}

  void solve(Span<const View> vectors, double /*accuracy*/) const override {
    substitute_all(multiplier_.data(), inverse_pivot_.data(), vectors);
  }

 private:
  std::vector<double> multiplier_;  // L(i, i-1), with a zero at each end
  std::vector<double> inverse_pivot_;
};

}  // namespace

bool is_tridiagonal(const SparseMatrix& matrix) {
  for (std::size_t row = 0; row < matrix.rows; ++row) {
    const int first = matrix.row_start[row];
    const int last = matrix.row_start[row + 1] - 1;
    const auto middle = static_cast<int>(row);
    if (first <= last &&
        (matrix.column_index[first] < middle - 1 || matrix.column_index[last] > middle + 1)) {
      return false;
    }
  }
  return true;
}

SolverPtr factorize_tridiagonal(const SparseMatrix& matrix, ConstView row_sums) {
  const std::size_t n = matrix.rows;
  std::vector<double> multiplier(n + 1, 0.0);
  std::vector<double> inverse_pivot(n);
  double below = 0;      // the entry (i, i-1)
  double remainder = 0;  // the sum of row i-1 after its elimination
  bool by_sums = !row_sums.empty();
  for (std::size_t i = 0; i < n; ++i) {
    const double above = i + 1 < n ? matrix(i, i + 1) : 0.0;
    // With no positive coupling and no negative sum, eliminating on the sums never subtracts, and
    // so keeps the low modes accurate however fine the mesh.
    by_sums = by_sums && above <= 0 && row_sums[i] >= 0;
    if (by_sums) remainder = row_sums[i] - multiplier[i] * remainder;
    const double pivot = by_sums ? remainder - above : matrix(i, i) - multiplier[i] * below;
    if (!(pivot > 0)) return nullptr;
    inverse_pivot[i] = 1 / pivot;
    multiplier[i + 1] = above / pivot;
    below = above;
  }
  return std::make_shared<TridiagonalFactors>(std::move(multiplier), std::move(inverse_pivot));
}

}  // namespace sympex::detail
