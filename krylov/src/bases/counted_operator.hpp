#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "operators/pencil_solver.hpp"
#include "operators/stored_stiffness.hpp"
#include "sympex/krylov/detail/operator_parts.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/options.hpp"

namespace sympex::detail {

/// An operator as the bases use it: its work is counted and its properties are found once.
class CountedOperator {
 public:
  explicit CountedOperator(OperatorPtr hamiltonian)
      : hamiltonian_(std::move(hamiltonian)),
        second_order_(dynamic_cast<const SecondOrderOperator*>(hamiltonian_.get())),
        size_(hamiltonian_->size()),
        global_size_(static_cast<std::size_t>(total(static_cast<double>(size())))) {}

  const Operator& get() const { return *hamiltonian_; }

  /// Null unless H = [0 M⁻¹; -K 0].
  const SecondOrderOperator* second_order() const { return second_order_; }

  /// Null unless K is a stored matrix and M is diagonal.
  const StoredStiffness* stored_stiffness() const {
    const auto* stored = dynamic_cast<const StoredStiffness*>(second_order_);
    return stored != nullptr && stored->has_diagonal_mass() ? stored : nullptr;
  }

  std::size_t size() const { return size_; }
  std::size_t global_size() const { return global_size_; }

  void apply(ConstView x, View y) {
    ++report.products;
    hamiltonian_->apply(x, y);
  }

  void apply_stiffness(ConstView x, View y) {
    ++report.products;
    second_order_->apply_stiffness(x, y);
  }

  void solve(const Solver& solver, Span<const View> vectors, double accuracy) {
    ++report.solves;
    solver.solve(vectors, accuracy);
  }

  /// As Operator::solver(), but throws InputError if there is none.
  SolverPtr solver(double shift) {
    bool computed = false;
    SolverPtr found = hamiltonian_->solver(shift, &computed);
    if (!found) {
      throw InputError("this operator offers no solves, which only lanczos and arnoldi do without");
    }
    if (computed) ++report.factorizations;
    return found;
  }

  void sum(View values) {
    ++report.reductions;
    hamiltonian_->sum(values);
  }

  double total(double local) {
    sum({&local, 1});
    return local;
  }

  /// The squares of the balancing weights.
  const std::vector<double>& metric() {
    if (metric_.empty()) {
      metric_ = hamiltonian_->balance();
      for (double& weight : metric_) weight *= weight;
    }
    return metric_;
  }

  double spectral_radius() {
    if (!radius_) radius_ = detail::spectral_radius(*hamiltonian_);
    return *radius_;
  }

  double product_cost() {
    if (!product_cost_) product_cost_ = hamiltonian_->product_cost();
    return *product_cost_;
  }

  double growth_bound() {
    if (!growth_) growth_ = std::min(hamiltonian_->growth_bound(), spectral_radius());
    return *growth_;
  }

  /// Gershgorin's discs allow growth for most finite elements. A factorisation can show that no
  /// mode grows at this rate. It is tried unless it has failed before.
  bool can_rule_out_growth() const {
    return !may_be_indefinite_ && dynamic_cast<const StoredStiffness*>(second_order_) != nullptr;
  }
  void rule_out_growth(double rate) {
    ++report.factorizations;
    may_be_indefinite_ =
        !dynamic_cast<const StoredStiffness&>(*second_order_).is_definite_with(rate);
    if (!may_be_indefinite_) growth_ = rate;
  }

  /// The work since it was last taken.
  KrylovReport report;

 private:
  OperatorPtr hamiltonian_;
  const SecondOrderOperator* second_order_;
  std::size_t size_, global_size_;
  std::vector<double> metric_;
  std::optional<double> radius_, growth_, product_cost_;
  bool may_be_indefinite_ = false;
};

}  // namespace sympex::detail
