#include "bases/halves_basis.hpp"

#include <algorithm>
#include <cmath>

namespace sympex::detail {
namespace {

/// A dense exponential of this size takes about a second.
constexpr std::size_t widest_basis = 640;

/// The coordinates in S of the vector [Va; Vb].
Eigen::VectorXd interleaved(const Eigen::VectorXd& a, const Eigen::VectorXd& b) {
  Eigen::MatrixXd rows(2, b.size());
  rows << resized(a, b.size()).transpose(), b.transpose();
  return rows.reshaped();
}

}  // namespace

HalvesBasis::HalvesBasis(CountedOperator& hamiltonian)
    : OrthogonalBasis(hamiltonian),
      hamiltonian_(hamiltonian),
      units_(hamiltonian.size()),
      halves_(hamiltonian.size() / 2),
      work_(hamiltonian.size()) {
  wide_.in_pairs = wide_.is_symmetric = false;
  const ConstView metric = hamiltonian.metric();
  const View units = units_;
  for (std::size_t i = 0; i < units.q().size(); ++i) {
    units.q()[i] = std::sqrt(std::sqrt(metric.p()[i]) / std::sqrt(metric.q()[i]));
    units.p()[i] = 1 / units.q()[i];
  }
}

void HalvesBasis::start(const Terms& terms, const Recipe& recipe) {
  is_wide_ = false;
  OrthogonalBasis::start(terms, recipe);
}

const Projection* HalvesBasis::widen() {
  const std::size_t most_columns = std::min(4 * dimension(), hamiltonian_.global_size());
  if (most_columns > widest_basis) return nullptr;
  half_count_ = 0;
  krylov_vectors_.setZero(static_cast<Index>(most_columns), static_cast<Index>(dimension()));
  const ConstView units = units_;
  for (std::size_t j = 0; j < dimension(); ++j) {
    const Eigen::VectorXd q = absorb(column(j).q(), units.p());
    const Eigen::VectorXd p = absorb(column(j).p(), units.q());
    krylov_vectors_.col(static_cast<Index>(j)).head(2 * p.size()) = interleaved(q, p);
  }
  const auto size = static_cast<Index>(2 * half_count_);
  length_ = krylov_vectors_.col(0).norm();
  krylov_vectors_ = resized(krylov_vectors_, size) / length_;

  const Projection& narrow = project();
  for (std::size_t k = 0; k < term_count; ++k) {
    wide_.start[k] = narrow.start[k].size() == 0 ? Coordinates() : widened(narrow.start[k]);
  }

  // J times a symmetric matrix is Hamiltonian to the last bit.
  const Eigen::MatrixXd energy = project_energy();
  Eigen::MatrixXd matrix(size, size);
  for (Index i = 0; i < size; i += 2) {
    matrix.row(i) = energy.row(i + 1);
    matrix.row(i + 1) = -energy.row(i);
  }
  wide_.matrix.assign(matrix);
  wide_.energy = energy * (energy.trace() < 0 ? -length_ * length_ : length_ * length_);
  if (narrow.energy.size() == 0 || !is_semidefinite(wide_.energy)) wide_.energy.resize(0, 0);
  return &wide_;
}

Eigen::MatrixXd HalvesBasis::products_with_halves(std::size_t count, kernels::Arrays vectors) {
  Eigen::MatrixXd products(count, vectors.size());
  kernels::inner_products(halves_.range(0, count), vectors, halves_.length(), products);
  hamiltonian_.sum(products);
  return products;
}

// Gram-Schmidt, until a pass removes little of what it leaves.
Eigen::VectorXd HalvesBasis::absorb(ConstView half, ConstView inverse_units) {
  constexpr int most_passes = 4;
  constexpr double little = 0.01;
  constexpr double underflowing = 1e-280;
  const std::size_t count = half_count_;
  const auto last = static_cast<Index>(count);
  const View next = halves_[count];
  kernels::multiply(inverse_units, half, next);
  Eigen::VectorXd coordinates = Eigen::VectorXd::Zero(last + 1);
  for (int pass = 0; pass < most_passes; ++pass) {
    const Eigen::VectorXd along = products_with_halves(count + 1, halves_.range(count, count + 1));
    const Eigen::VectorXd weights = -along.head(last);
    kernels::combine(halves_.range(0, count), weights, 1, std::array{next.data()}, next.size());
    coordinates.head(last) -= weights;
    if (along[last] <= dependent * dependent * coordinates.squaredNorm() + underflowing) break;
    const double left = along[last] - weights.squaredNorm();
    if (weights.squaredNorm() > little * left || 2 * count == hamiltonian_.global_size()) continue;
    coordinates[last] = std::sqrt(left);
    kernels::update(next, 1 / coordinates[last], {});
    ++half_count_;
    return coordinates;
  }
  return coordinates.head(last);
}

Eigen::MatrixXd HalvesBasis::project_energy() {
  const ConstView units = units_;
  const View state = work_[0];
  const std::array images{work_[1], work_[2]};
  const std::array<const double*, 4> image_halves{images[0].q().data(), images[0].p().data(),
                                                  images[1].q().data(), images[1].p().data()};
  const auto apply_to_state = [&](View image) {
    kernels::multiply(units, state, state);
    hamiltonian_.apply(state, image);
    kernels::multiply(units.p(), image.q(), image.q());
    kernels::multiply(units.q(), image.p(), image.p());
  };

  Eigen::MatrixXd energy = Eigen::MatrixXd::Zero(2 * half_count_, 2 * half_count_);
  for (std::size_t j = 0; j < half_count_; ++j) {
    kernels::copy(halves_[j], state.q());
    kernels::update(state.p(), 0, {});
    apply_to_state(images[0]);
    kernels::update(state.q(), 0, {});
    kernels::copy(halves_[j], state.p());
    apply_to_state(images[1]);
    const Eigen::MatrixXd found = products_with_halves(j + 1, image_halves);
    const auto first = static_cast<Index>(2 * j);
    energy.col(first).head(first + 2) = interleaved(-found.col(1), found.col(0));
    energy.col(first + 1).head(first + 2) = interleaved(-found.col(3), found.col(2));
  }
  return energy.selfadjointView<Eigen::Upper>();
}

void HalvesBasis::combine(const Coordinates& c, View y) {
  if (!is_wide_) return OrthogonalBasis::combine(c, y);
  const Eigen::MatrixXd by_half = length_ * c.reshaped(2, c.size() / 2).transpose();
  kernels::combine(halves_.range(0, half_count_), by_half, 0,
                   std::array{y.q().data(), y.p().data()}, y.q().size());
  kernels::multiply(units_, y, y);
}

}  // namespace sympex::detail
