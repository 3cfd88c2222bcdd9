#include "bases/split_lanczos.hpp"

#include <algorithm>
#include <cmath>

#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::detail {

void SplitLanczos::start(const Terms& terms, const Recipe& recipe) {
  start_block(terms, recipe);
  band_.setZero(16, static_cast<Index>(block_) + 1);
  // Each column is written over the oldest that goes into it.
  if (recipe.regenerate) ring_ = 2 * block_;
  grow();
}

void SplitLanczos::grow() {
  const std::size_t first_new = count();
  if (static_cast<Index>(first_new) > band_.rows()) {
    band_.conservativeResizeLike(Eigen::MatrixXd::Zero(2 * band_.rows(), band_.cols()));
  }
  while (projected_ < first_new) step(projected_++);
}

const Projection& SplitLanczos::project() {
  projection_.matrix.assign_band(band_.topRows(projected_), static_cast<Index>(count()));
  return projection_;
}

double& SplitLanczos::entry(std::size_t i, std::size_t j) {
  const auto [column, row] = std::minmax(i, j);
  return band_(static_cast<Index>(column), static_cast<Index>(row - column));
}

// β z_new = M⁻¹Kzⱼ - Σᵢ Tᵢⱼ zᵢ. Above the diagonal Tᵢⱼ is known by symmetry. The others are found
// one by one, each from what the last left, which keeps the recurrence stable.
void SplitLanczos::step(std::size_t j) {
  const std::size_t next = count();
  double found = multiply(j);
  for (std::size_t i = j; i < next; ++i) {
    entry(i, j) = found;
    found = remove(i, j);
  }
  Squares squares{found, found};
  for (std::size_t i = j - std::min(j, block_); i < next; ++i) {
    squares.before += entry(i, j) * entry(i, j);
  }
  if (recipe_.reorthogonalize) {
    removed_.assign(next, 0.0);
    squares.after = orthogonalize(0).after;
    if (squares.after < found / 4) squares.after = orthogonalize(0).after;
  }
  if (accept(squares)) entry(next, j) = 1 / scale_.back();
}

double SplitLanczos::multiply(std::size_t j) {
  if (stored_ != nullptr) return scale_[j] * hamiltonian_.total(fused_multiply(j, j, count()));
  hamiltonian_.apply_stiffness(z(j), candidate());
  parts_.solve_mass(candidate());
  const std::size_t first = j - std::min(j, block_);
  weights_.clear();
  for (std::size_t i = first; i < j; ++i) weights_.push_back(entry(i, j));
  return subtract(first, scale_[j], j);
}

double SplitLanczos::remove(std::size_t i, std::size_t j) {
  if (stored_ == nullptr) {
    weights_.assign(1, entry(i, j));
    return subtract(i, 1, i + 1);
  }
  const double product = kernels::update_rows(removal(i, i + 1, j), candidate());
  return hamiltonian_.total(product) * (i + 1 < count() ? scale_[i + 1] : 1.0);
}

double SplitLanczos::fused_multiply(std::size_t j, std::size_t known, std::size_t next) {
  kernels::RowUpdate update = removal(j - std::min(j, block_), known, j);
  update.factor = scale_[j];
  update.row_factors = stored_->inverse_masses();
  ++hamiltonian_.report.products;
  return stored_->stiffness().apply(z(j), update, z(next));
}

kernels::RowUpdate SplitLanczos::removal(std::size_t first, std::size_t last, std::size_t j) {
  weights_.clear();
  for (std::size_t i = first; i < last; ++i) weights_.push_back(-entry(i, j) * scale_[i]);
  kernels::RowUpdate update;
  update.columns = range(first, last);
  update.weights = weights_.data();
  update.partner = z(last).data();
  update.metric = stored_->masses();
  return update;
}

void SplitLanczos::add_up(const Eigen::MatrixXd& weights, const std::vector<std::size_t>& rows,
                          Span<const View> y) {
  if (!recipe_.regenerate) return SplitBasis::add_up(weights, rows, y);
  kernels::with_threads_standing_by(swept_length(), [&] { add_up_again(weights, rows, y); });
}

// Repeating the same operations gives the same columns to the last bit. They stay in cache, so
// this is faster than storing a long basis and reading it back.
void SplitLanczos::add_up_again(const Eigen::MatrixXd& weights,
                                const std::vector<std::size_t>& rows, Span<const View> y) {
  // Each batch of columns costs a pass over the results.
  ring_ = std::max<std::size_t>(
      2 * block_, y.size() == 1 ? 4 : std::min<std::size_t>((y.size() + 3) / 4 * 8, 32));
  const auto wanted = static_cast<std::size_t>(weights.rows());
  std::size_t finished = 0;  // results that the remaining columns add nothing to
  for (std::size_t done = 0, next = block_, j = 0; done < wanted;) {
    const std::size_t last = std::min(wanted, done == 0 ? block_ : done + ring_);
    for (; next < last; ++j) {
      if (entry(next, j) == 0) continue;  // that step found nothing new
      const double length = scale_[next] * std::sqrt(fused_multiply(j, next, next));
      if (std::abs(length - 1) > 1e-12) {
        throw NumericalError("the Lanczos basis could not be computed again; set max_dimension");
      }
      ++next;
    }
    while (rows[finished] <= done) ++finished;
    const std::size_t open = y.size() - finished;
    const Eigen::MatrixXd batch = weights.rightCols(2 * open).middleRows(
        static_cast<Index>(done), static_cast<Index>(last - done));
    kernels::combine_states(range(done, last), batch, done > 0, {&y[finished], open});
    done = last;
  }
}

}  // namespace sympex::detail
