#include <algorithm>

#include "kernels/pack.hpp"
#include "kernels/vectorized.hpp"
#include "operators/factorizations.hpp"

namespace sympex::detail {
namespace {

/// Eliminates downwards in `Rows` rows from row i on. They are solved among themselves first, so
/// the next rows wait for one operation instead of all.
template <std::size_t Count, std::size_t Rows>
[[gnu::always_inline]] inline void eliminate(const double* multiplier, double* const* x,
                                             std::size_t i, double* carried) {
  double influence[Rows];  // of the carried value
  SYMPEX_FOR_EACH(k, Rows) influence[k] = -multiplier[i + k] * (k == 0 ? 1 : influence[k - 1]);
  SYMPEX_FOR_EACH(j, Count) {
    const double before = carried[j];
    double own = 0;
    SYMPEX_FOR_EACH(k, Rows) {
      own = k == 0 ? x[j][i] : x[j][i + k] - multiplier[i + k] * own;
      x[j][i + k] = carried[j] = own + influence[k] * before;
    }
  }
}

template <std::size_t Count>
[[gnu::always_inline]] inline void substitute(const double* multiplier, const double* inverse_pivot,
                                              const View* vectors) {
  constexpr std::size_t rows = 4 / Count;  // each right-hand side fills the other's waits
  const std::size_t n = vectors[0].size();
  double* x[Count];
  SYMPEX_FOR_EACH(j, Count) x[j] = vectors[j].data();
  double down[Count]{}, up[Count]{};
  std::size_t i = 0;
  for (; i + rows <= n; i += rows) eliminate<Count, rows>(multiplier, x, i, down);
  for (; i < n; ++i) eliminate<Count, 1>(multiplier, x, i, down);
  // Row by row, which smooths the rounding errors. In blocks they would repeat with the blocks, and
  // on a fine mesh that pattern holds much energy.
  while (i-- > 0) {
    const double factor = multiplier[i + 1];
    const double scale = inverse_pivot[i];
    SYMPEX_FOR_EACH(j, Count) {
      double value = 0;
      value += scale * x[j][i];  // so that it is the other product that is fused with the carry
      x[j][i] = up[j] = value - factor * up[j];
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
