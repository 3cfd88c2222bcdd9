#include "sympex/krylov/operator.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kernels/matrix_product.hpp"
#include "operators/pencil_solver.hpp"
#include "sympex/krylov/detail/blas_memory.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/noise.hpp"
#include "sympex/krylov/detail/operator_parts.hpp"
#include "sympex/krylov/interruption.hpp"

namespace sympex {

constexpr double unknown = std::numeric_limits<double>::infinity();

struct Operator::SolverCache {
  std::mutex mutex;
  std::vector<std::pair<double, SolverPtr>> entries;  // by shift, the last used last
};

Operator::Operator() : solvers_(std::make_shared<SolverCache>()) {
  detail::reserve_blas_buffer();
}

SolverPtr Operator::factorize(double /*shift*/) const {
  return nullptr;
}

// Every iteration comes by here, and no other rank is left waiting.
void Operator::sum(View /*values*/) const {
  allow_interruption();
}

std::vector<double> Operator::balance() const {
  return std::vector<double>(size(), 1.0);
}

double Operator::spectral_bound() const {
  return unknown;
}

double Operator::growth_bound() const {
  return unknown;
}

double Operator::product_cost() const {
  auto length = static_cast<double>(size());
  sum({&length, 1});
  return 2 * length / static_cast<double>(rank_count());
}

SolveCost Operator::solve_cost(double /*budget*/) const {
  const double product = product_cost();
  return {100 * product, 10 * product};
}

SolverPtr Operator::solver(double shift, bool* computed) const {
  constexpr std::size_t capacity = 2;  // a factor can be the largest thing in memory
  const std::lock_guard lock(solvers_->mutex);
  auto& entries = solvers_->entries;
  const auto found = std::find_if(entries.begin(), entries.end(),
                                  [&](const auto& entry) { return entry.first == shift; });
  if (computed != nullptr) *computed = found == entries.end();
  if (found != entries.end()) {
    std::rotate(found, found + 1, entries.end());
  } else {
    if (entries.size() == capacity) entries.erase(entries.begin());
    entries.emplace_back(shift, factorize(shift));
  }
  return entries.back().second;
}

void SecondOrderOperator::apply(ConstView x, View y) const {
  kernels::copy(x.p(), y.q());
  if (!has_unit_mass()) solve_mass(y.q());
  apply_stiffness(x.q(), y.p());
  kernels::update(y.p(), -1, {});
}

SolverPtr SecondOrderOperator::factorize(double shift) const {
  SolverPtr pencil = factorize_pencil(shift);
  if (!pencil) return nullptr;
  return std::make_shared<detail::PencilSolver>(*this, std::move(pencil), shift != 0);
}

std::vector<double> SecondOrderOperator::balance() const {
  const double radius = detail::spectral_radius(*this);
  const double frequency = radius > 0 ? radius : 1.0;
  const std::vector<double> mass = mass_diagonal();
  std::vector<double> weights(size());
  for (std::size_t i = 0; i < mass.size(); ++i) {
    weights[i] = std::sqrt(frequency * mass[i]);
    weights[i + mass.size()] = 1 / weights[i];
  }
  return weights;
}

void detail::PencilSolver::solve(Span<const View> vectors, double accuracy) const {
  const std::lock_guard lock(mutex_);
  scratch_.resize(hamiltonian_.size() / 2);
  for (const View x : vectors) {
    hamiltonian_.apply_mass(x.q(), scratch_);
    if (is_shifted_) {  // (H² - σ²)⁻¹[q; p] = -[P⁻¹Mq; MP⁻¹p], with P = K + σ²M
      pencil_->solve(std::array{View(scratch_), x.p()}, accuracy);
      kernels::update(x.q(), 0, {{-1, scratch_}});
      hamiltonian_.apply_mass(x.p(), scratch_);
      kernels::update(x.p(), 0, {{-1, scratch_}});
    } else {  // H⁻¹[q; p] = [-K⁻¹p; Mq]
      kernels::update(x.q(), 0, {{-1, x.p()}});
      pencil_->solve(std::array{x.q()}, accuracy);
      kernels::copy(scratch_, x.p());
    }
  }
}

detail::LocalProduct::LocalProduct(SparseMatrix entries, std::vector<double> row_sums) {
  auto product = std::make_shared<kernels::MatrixProduct>(std::move(entries), std::move(row_sums));
  apply = [product](ConstView x, View y) { product->apply(x, y); };
  matrix = {product, &product->matrix()};
  cost = product->cost();
}

double detail::spectral_radius(const Operator& hamiltonian) {
  const double bound = hamiltonian.spectral_bound();
  if (std::isfinite(bound)) return bound;
  // The power method on H², which unlike H does not mix the units of q and p.
  std::vector<double> x = kernels::noise(hamiltonian.size());
  std::vector<double> image(x.size());
  double norm = 1;
  for (int step = 0; step < 12 && norm > 0; ++step) {
    kernels::update(x, 1 / norm, {});
    hamiltonian.apply(x, image);
    hamiltonian.apply(image, x);
    norm = kernels::dot(x, x);
    hamiltonian.sum({&norm, 1});
    norm = std::sqrt(norm);
  }
  return 1.1 * std::sqrt(norm);
}

}  // namespace sympex
