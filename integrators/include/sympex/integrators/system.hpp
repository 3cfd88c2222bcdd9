#pragma once

#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "sympex/krylov/operator.hpp"

namespace sympex {

/// What the remainder U depends on, apart from time. It decides which schemes apply.
enum class Remainder {
  none,      ///< U = 0.
  constant,  ///< U is linear in x: the force is the same for every state.
  position,  ///< U depends on q alone.
  general,   ///< U depends on q and p.
};

/// The system x' = Hx + J∇U(x, t), with x = [q; p] and the energy -½xᵀJHx + U.
///
/// Under MPI a system sees the local part of x, and returns its local share of each sum.
class System {
 public:
  virtual ~System() = default;

  /// The stiff linear part H.
  virtual OperatorPtr linear_part() const = 0;

  virtual Remainder remainder() const { return Remainder::none; }
  virtual bool is_time_dependent() const { return false; }

  /// Fills all of g with J∇U(x, t) = [∂U/∂p; -∂U/∂q].
  virtual void force(ConstView x, double t, View g) const;

  /// U(x, t). Only the energy monitor needs it.
  virtual double potential(ConstView x, double t) const;

  /// The factor on recorded energies: the cell volume of a grid.
  virtual double energy_weight() const { return 1; }

  /// Other conserved quantities to record, and their values in the same order.
  virtual std::vector<std::string> invariant_names() const { return {}; }
  virtual std::vector<double> invariants(ConstView x) const;

  /// For a solution that lies on an unstable manifold: puts x back on it. A run calls this after
  /// each step, and splits steps that are longer than projection_interval().
  virtual void project(View x, double t) const;
  virtual double projection_interval() const { return std::numeric_limits<double>::infinity(); }
};

/// A system from plain functions, for when a class of one's own is too much.
class FunctionSystem : public System {
 public:
  using Force = std::function<void(ConstView x, double t, View g)>;
  using Potential = std::function<double(ConstView x, double t)>;

  /// x' = Hx + b. An empty b stands for zero. Throws InputError for a wrong size.
  explicit FunctionSystem(OperatorPtr hamiltonian, std::vector<double> b = {});

  /// x' = Hx + force(x, t). The force's argument g arrives filled with zeros.
  FunctionSystem(OperatorPtr hamiltonian, Remainder remainder, Force force, Potential potential,
                 bool time_dependent = false);

  OperatorPtr linear_part() const override { return hamiltonian_; }
  Remainder remainder() const override { return remainder_; }
  bool is_time_dependent() const override { return time_dependent_; }
  void force(ConstView x, double t, View g) const override;
  double potential(ConstView x, double t) const override;

 private:
  OperatorPtr hamiltonian_;
  Remainder remainder_;
  Force force_;
  Potential potential_;
  bool time_dependent_ = false;
};

}  // namespace sympex
