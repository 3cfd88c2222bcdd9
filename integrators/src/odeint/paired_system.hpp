#pragma once

#include "odeint/halves.hpp"

namespace sympex::detail {

/// Where the user's state holds each value of [q; p]. Empty if it is in that order.
using Order = std::vector<std::size_t>;

/// The user's system on states x = [q; p].
class PairedSystem {
 public:
  /// Both must outlive its use.
  void bind(FlatSystem& system) { system_ = &system; }
  void reorder(const Order& order) { order_ = &order; }

  PairedSystem() = default;
  PairedSystem(FlatSystem& system, const Order& order) : system_(&system), order_(&order) {}

  FlatSystem& flat() const { return *system_; }

  /// As FlatSystem::evaluate.
  ConstParts evaluate(ConstView x, double t) {
    if (!order_->empty()) return evaluate_reordered(x, t);
    ++system_->calls;
    return system_->evaluate(parts_of(x), t);
  }

  /// x = [q; p] from the values of the user's state.
  void gather(ConstView values, View x) const;

  /// Makes x the user's state.
  void write(ConstView x);

  std::optional<SparseMatrix> jacobian(ConstView x, double t);

 private:
  ConstView scattered(ConstView x);
  ConstParts evaluate_reordered(ConstView x, double t);

  FlatSystem* system_ = nullptr;
  const Order* order_ = nullptr;
  Vector values_, rates_;
};

/// The inverse of PairedSystem::gather.
void scatter(const Order& order, ConstView x, View values);

/// Throws NumericalError, naming the component, if the system returned a value that is not finite.
void require_finite_derivative(ConstView dxdt, double t);

}  // namespace sympex::detail
