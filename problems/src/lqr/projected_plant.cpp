#include "lqr/projected_plant.hpp"

#include <algorithm>

namespace sympex::lqr {
namespace {

Matrix side_by_side(Matrix left, const Matrix& right) {
  left.conservativeResize(Eigen::NoChange, left.cols() + right.cols());
  left.rightCols(right.cols()) = right;
  return left;
}

/// Scaled to largest entries of 1, so that nothing overflows or underflows whatever the units.
Matrix directions(Matrix block) {
  for (Index j = 0; j < block.cols(); ++j) {
    const double size = block.col(j).lpNorm<Eigen::Infinity>();
    if (size > 0) block.col(j) /= size;
  }
  return block;
}

}  // namespace

ProjectedPlant::ProjectedPlant(const Plant& plant, Pencil pencil, LowRank q, LowRank terminal,
                               const Vector& first_state)
    : pencil_(std::move(pencil)),
      basis_(pencil_.metric()),
      q_(std::move(q)),
      terminal_(std::move(terminal)),
      r_inverse_(plant.r_inverse) {
  const Index n = first_state.size();
  state_.extend(basis_.absorb(directions(first_state.isZero(0) ? noise(n, 0) : first_state)));
  first_state_ = basis_.inner_products(pencil_.times_metric(first_state));
  weighted_b_ = pencil_.weighted(to_dense(plant.b));
  state_.sources = directions(to_dense(plant.b));

  // Eᵀp ends as Fx, so V holds that range itself. B and Q act through integrals, which smooth them.
  costate_.sources = directions(q_.range);
  if (terminal_.rank() > 0) {
    costate_.extend(basis_.absorb(directions(pencil_.solve_metric(terminal_.range))));
  }

  // A growing mode changes the optimum however faintly the data touch it. Noise holds every mode.
  if (pencil_.growth_rate() > 0) {
    state_.sources = side_by_side(state_.sources, pencil_.times_e(noise(n, 1)));
    costate_.sources = side_by_side(costate_.sources, pencil_.times_metric(noise(n, 2)));
  }
}

void ProjectedPlant::Chain::extend(const Matrix& coordinates) {
  constexpr double rounding = 1e-12;
  const Index old = basis.cols();
  basis = padded(basis, coordinates.rows(), old + coordinates.cols());
  latest = 0;
  for (Index j = 0; j < coordinates.cols(); ++j) {
    Vector next = coordinates.col(j);
    orthogonalize(basis.leftCols(old + latest), next);
    if (next.norm() <= rounding * coordinates.col(j).norm()) continue;
    basis.col(old + latest++) = next.normalized();
  }
  basis.conservativeResize(Eigen::NoChange, old + latest);
}

Index ProjectedPlant::width() const {
  const Index chains =
      state_.latest + state_.sources.cols() + costate_.latest + costate_.sources.cols();
  return std::min(chains, weighted_b_.rows() - size());
}

void ProjectedPlant::grow(const SparseLu& factors) {
  const auto latest_of = [&](const Chain& chain) {
    return padded(chain.basis.rightCols(chain.latest), size(), chain.latest);
  };
  const Matrix latest = basis_.lift(side_by_side(latest_of(state_), latest_of(costate_)));
  Matrix states = side_by_side(pencil_.times_e(latest.leftCols(state_.latest)), state_.sources);
  Matrix costates =
      side_by_side(pencil_.times_metric(latest.rightCols(costate_.latest)), costate_.sources);
  state_.sources = costate_.sources = Matrix(latest.rows(), 0);

  const Index count = states.cols();
  const Matrix coordinates = basis_.absorb(
      directions(side_by_side(factors.solve(std::move(states)),
                              pencil_.from_costate(factors.solve(std::move(costates), true)))));
  state_.extend(coordinates.leftCols(count));
  costate_.extend(coordinates.rightCols(coordinates.cols() - count));
}

// A is projected by products with it, so the result does not depend on the accuracy of the solves.
Plant ProjectedPlant::project() {
  constexpr Index columns_at_once = 16;  // Enough to make a pass over V worth its while.
  const Index known = a_.rows();
  a_ = padded(a_, size(), size());
  for (Index first = known; first < size(); first += columns_at_once) {
    const Index count = std::min(columns_at_once, size() - first);
    const Matrix block = basis_.columns(first, count);
    a_.middleCols(first, count) = basis_.inner_products(pencil_.image(block));
    if (known == 0) continue;
    a_.middleRows(first, count) = basis_.inner_products(pencil_.adjoint_image(block)).transpose();
  }
  const auto project_weight = [&](const LowRank& weight) {
    const Matrix range = basis_.inner_products(weight.range);
    return to_sparse(symmetric_part(times(times(range, weight.core), range.transpose())));
  };
  Plant small{to_sparse(a_), to_sparse(basis_.inner_products(weighted_b_)), r_inverse_};
  small.q = project_weight(q_);
  small.terminal = project_weight(terminal_);
  return small;
}

Vector ProjectedPlant::first_state() const {
  return padded(first_state_, size(), 1);
}

void ProjectedPlant::lift(ConstView small, View large) const {
  const Matrix halves = basis_.lift(as_vector(small).reshaped(Eigen::AutoSize, 2));
  as_output(large.q()) = halves.col(0);
  as_output(large.p()) = pencil_.to_costate(halves.col(1));
}

Matrix ProjectedPlant::lift_gain(const Matrix& gain) const {
  return pencil_.times_metric(basis_.lift(gain.transpose())).transpose();
}

}  // namespace sympex::lqr
