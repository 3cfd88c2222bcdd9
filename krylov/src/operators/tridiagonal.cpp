#include <algorithm>

#include "kernels/pack.hpp"
#include "kernels/vectorized.hpp"
#include "operators/factorizations.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

// The matrix is eliminated from both ends to its middle row (a twisted factorisation). Each row has
// to wait for its neighbour, and so one half fills the waits of the other. Solving rows in blocks
// would do that too, but its rounding errors repeat with the blocks, and on a fine mesh that
// pattern holds much energy.
namespace sympex::detail {
namespace {

struct TwistedFactors {
  std::size_t middle() const { return inverse_pivot.size() / 2; }

  std::vector<double> multiplier;  // a row's coupling to the next one inwards, over its pivot
  std::vector<double> inverse_pivot;
};

/// The substitution in one half of the rows, for `Count` right-hand sides.
template <std::size_t Count>
class HalfSweep {
 public:
  HalfSweep(const TwistedFactors& factors, const View* vectors)
      : multiplier_(factors.multiplier.data()), inverse_pivot_(factors.inverse_pivot.data()) {
    SYMPEX_FOR_EACH(j, Count) x_[j] = vectors[j].data();
  }

  [[gnu::always_inline]] void inwards(std::size_t row) {
    SYMPEX_FOR_EACH(j, Count) x_[j][row] = carried_[j] = x_[j][row] - factor_ * carried_[j];
    factor_ = multiplier_[row];
  }

  /// Solves the middle row, and turns both halves round.
  [[gnu::always_inline]] void meet(HalfSweep& other, std::size_t row) {
    SYMPEX_FOR_EACH(j, Count) {
      const double rest = x_[j][row] - factor_ * carried_[j] - other.factor_ * other.carried_[j];
      x_[j][row] = carried_[j] = other.carried_[j] = inverse_pivot_[row] * rest;
    }
  }

  [[gnu::always_inline]] void outwards(std::size_t row) {
    const double factor = multiplier_[row];
    const double scale = inverse_pivot_[row];
    SYMPEX_FOR_EACH(j, Count) {
      double value = 0;
      value += scale * x_[j][row];  // so that it is the other product that is fused with the carry
      x_[j][row] = carried_[j] = value - factor * carried_[j];
    }
  }

 private:
  const double *multiplier_, *inverse_pivot_;
  double* x_[Count];
  double carried_[Count]{};  // the values of the last row
  double factor_ = 0;        // on the way in, that row's multiplier
};

template <std::size_t Count>
[[gnu::always_inline]] inline void substitute(const TwistedFactors& factors, const View* vectors) {
  const std::size_t middle = factors.middle();
  const std::size_t below = vectors[0].size() - 1 - middle;
  const bool has_extra_row = middle > below;
  HalfSweep<Count> upper(factors, vectors), lower(factors, vectors);
  if (has_extra_row) upper.inwards(0);
  for (std::size_t distance = below; distance > 0; --distance) {
    upper.inwards(middle - distance);
    lower.inwards(middle + distance);
  }
  upper.meet(lower, middle);
  for (std::size_t distance = 1; distance <= below; ++distance) {
    upper.outwards(middle - distance);
    lower.outwards(middle + distance);
  }
  if (has_extra_row) upper.outwards(0);
}

SYMPEX_VECTORIZED void substitute_all(const TwistedFactors& factors, Span<const View> vectors) {
  std::size_t j = 0;
  for (; j + 1 < vectors.size(); j += 2) substitute<2>(factors, &vectors[j]);
  if (j < vectors.size()) substitute<1>(factors, &vectors[j]);
}

class TridiagonalSolver : public Solver {
 public:
  explicit TridiagonalSolver(TwistedFactors factors) : factors_(std::move(factors)) {}

  void solve(Span<const View> vectors, double /*accuracy*/) const override {
    if (!factors_.inverse_pivot.empty()) substitute_all(factors_, vectors);
  }

 private:
  TwistedFactors factors_;
};

/// What eliminating the rows further out does to a row.
struct Elimination {
  double of_diagonal = 0;
  double of_sum = 0;
  /// With no positive coupling and no negative sum, eliminating on the sums never subtracts, and so
  /// keeps the low modes accurate however fine the mesh.
  bool by_sums = true;

  Elimination operator+(const Elimination& other) const {
    return {of_diagonal + other.of_diagonal, of_sum + other.of_sum, by_sums && other.by_sums};
  }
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
  TwistedFactors factors{large_vector<double>(n), large_vector<double>(n)};
  bool is_definite = true;
  const auto eliminate = [&](std::size_t row, double coupling, const Elimination& outer) {
    const bool by_sums = outer.by_sums && !row_sums.empty() && coupling <= 0 && row_sums[row] >= 0;
    const double sum = by_sums ? row_sums[row] + outer.of_sum : 0.0;
    const double pivot = by_sums ? sum - coupling : matrix(row, row) + outer.of_diagonal;
    is_definite = is_definite && pivot > 0;
    factors.inverse_pivot[row] = 1 / pivot;
    const double multiplier = factors.multiplier[row] = coupling / pivot;
    return Elimination{-multiplier * coupling, -multiplier * sum, by_sums};
  };
  Elimination upper, lower;
  for (std::size_t row = 0; row < factors.middle() && is_definite; ++row) {
    upper = eliminate(row, matrix(row, row + 1), upper);
    const std::size_t mirror = n - 1 - row;
    if (mirror > factors.middle()) lower = eliminate(mirror, matrix(mirror - 1, mirror), lower);
  }
  if (n > 0) eliminate(factors.middle(), 0, upper + lower);
  return is_definite ? std::make_shared<TridiagonalSolver>(std::move(factors)) : nullptr;
}

}  // namespace sympex::detail
