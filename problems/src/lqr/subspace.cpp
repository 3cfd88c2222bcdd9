#include "lqr/subspace.hpp"

#include <array>
#include <cmath>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::lqr {
namespace {

/// The addresses of the first columns.
template <class Pointer, class Block>
std::vector<Pointer> addresses(Block& block, Index count) {
  std::vector<Pointer> found;
  found.reserve(count);
  for (Index j = 0; j < count; ++j) found.push_back(block.col(j).data());
  return found;
}

}  // namespace

Subspace::Subspace(const SparseMatrix& metric)
    : metric_(metric),
      is_euclidean_(metric.values.size() == metric.rows && as_vector(metric.values).isOnes(0)) {}

// Block Gram-Schmidt, twice. The first pass drops what is rounding; the second restores the
// orthogonality that cancellation has cost, and drops what turns out to have been nothing else.
Matrix Subspace::absorb(Matrix block) {
  constexpr double rounding = 1e-13;
  constexpr double mostly_lost = 0.1;
  require_memory(3 * sizeof(double) * static_cast<double>(block.size()), "the projection's basis");
  const Index old = size();
  const Matrix first = orthonormalize(block, rounding);
  const Index kept = block.cols();
  Matrix coordinates = orthonormalize(block, mostly_lost) * first.bottomRows(kept);
  coordinates.topRows(old) += first.topRows(old);
  for (Index j = 0; j < block.cols(); ++j) {
    detail::assign_large(storage_.emplace_back(), block.col(j));
    columns_.push_back(storage_.back().data());
  }
  return coordinates;
}

/// Replaces the block by an orthonormal Q that is orthogonal to V, without the columns that shrink
/// by `dependent`. Returns the C with block = [V Q]C.
Matrix Subspace::orthonormalize(Matrix& block, double dependent) const {
  const Index old = size();
  Matrix coordinates = Matrix::Zero(old + block.cols(), block.cols());
  coordinates.topRows(old) =
      is_euclidean_ ? inner_products(block) : inner_products(times(metric_, block));
  combine(-coordinates.topRows(old), true, block);

  Vector product(is_euclidean_ ? 0 : block.rows());
  const auto weighted = [&](View x) -> ConstView {
    if (is_euclidean_) return x;
    metric_.multiply(x, product);
    return product;
  };
  Index kept = 0;
  for (Index j = 0; j < block.cols(); ++j) {
    const View x = block.col(kept);
    if (kept < j) kernels::copy(block.col(j), x);
    const auto earlier = addresses<const double*>(block, kept);
    Vector along(kept);
    for (int pass = 0; pass < 2 && kept > 0; ++pass) {
      kernels::inner_products(earlier, std::array{weighted(x).data()}, x.size(), along);
      kernels::combine(earlier, Vector(-along), 1, std::array{x.data()}, x.size());
      coordinates.col(j).segment(old, kept) += along;
    }
    const double length = std::sqrt(kernels::dot(x, weighted(x)));
    if (!std::isfinite(length)) throw NumericalError("a solve with A - σE overflowed");
    if (length <= dependent * coordinates.col(j).norm() || old + kept == block.rows()) continue;
    kernels::update(x, 1 / length, {});
    coordinates(old + kept++, j) = length;
  }
  block.conservativeResize(Eigen::NoChange, kept);
  return coordinates.topRows(old + kept);
}

Matrix Subspace::inner_products(const Matrix& x) const {
  Matrix products(size(), x.cols());
  if (products.size() == 0) return products;
  kernels::inner_products(columns_, addresses<const double*>(x, x.cols()), x.rows(), products);
  return products;
}

Matrix Subspace::lift(const Matrix& coordinates) const {
  Matrix result(metric_.rows, coordinates.cols());
  combine(coordinates, false, result);
  return result;
}

void Subspace::combine(const Matrix& coordinates, bool keeps, Matrix& result) const {
  if (result.size() == 0) return;
  const kernels::Arrays columns(columns_.data(), static_cast<std::size_t>(coordinates.rows()));
  // Two results side by side pass for a state, whose kernel reads a column once for both.
  std::vector<View> pairs;
  Index done = 0;
  for (; done + 1 < result.cols() && !columns.empty(); done += 2) {
    pairs.emplace_back(result.col(done).data(), 2 * result.rows());
  }
  if (!pairs.empty()) kernels::combine_states(columns, coordinates, keeps, pairs);
  for (; done < result.cols(); ++done) {
    kernels::combine(columns, coordinates.col(done), keeps ? 1 : 0,
                     std::array{result.col(done).data()}, result.rows());
  }
}

Matrix Subspace::columns(Index first, Index count) const {
  Matrix block(metric_.rows, count);
  for (Index j = 0; j < count; ++j) block.col(j) = as_vector(storage_[first + j]);
  return block;
}

}  // namespace sympex::lqr
