#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "sympex/integrators/loads.hpp"
#include "sympex/krylov/operator.hpp"

namespace sympex {

/// What the remainder U depends on, apart from time. It decides which schemes apply.
enum class Remainder {
  none,      ///< U = 0.
  constant,  ///< U is linear in x: the force is the same for every state.
  position,  ///< U depends on q alone.
  general,   ///< U depends on q and p.
};

/// The system x' = Hx + J∇U(x, t) + loads, with x = [q; p] and the energy -½xᵀJHx + U. A load that
/// is a force f(t) adds -f·q to the energy.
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
  /// each step, and splits steps that are longer than projection_interval(). An interval of 0 says
  /// that project() finds the whole state from t alone, so that a run takes no steps.
  virtual void project(View x, double t) const;
  virtual double projection_interval() const { return std::numeric_limits<double>::infinity(); }

  /// p += weight·(-∂U/∂q), where U does not depend on p. The default goes through force().
  virtual void kick(View x, double t, double weight) const;

  /// The loads, which are no part of U: remainder(), is_time_dependent(), force(), kick() and
  /// potential() leave them out. None by default.
  virtual const std::vector<Load>& loads() const;

  /// Like the loads, damping is no part of force(), and belongs to the exact flow.
  virtual Damping damping() const { return {}; }

  /// A term of the energy that depends on time alone, as loads on massless coordinates store.
  virtual double energy_offset(double /*t*/) const { return 0; }

  /// The form of this system that is integrated: itself, unless its U contains loads that it can
  /// also offer apart. See with_loads_in_remainder().
  virtual const System& separated() const { return *this; }
};

/// What the loads and the offset add to the energy: this rank's share, without energy_weight().
double load_energy(const System& system, ConstView x, double t);

/// g += the loads at time t, for g of the state's length.
void add_loads(const System& system, double t, View g);

/// rate = x', with the loads and the damping.
void rate_of_change(const System& system, ConstView x, double t, View rate);

/// motion = [q'; q''], for a linear part [0 M⁻¹; -K 0] and a U that does not depend on p.
void motion_of(const System& system, ConstView x, double t, View motion);

/// The same equation with the loads as a part of U, for code that knows force() and potential()
/// alone. Its separated() is the given system, so a run still integrates the loads exactly.
std::shared_ptr<const System> with_loads_in_remainder(std::shared_ptr<const System> system);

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

  /// Throws InputError unless the load has the length of the state, or half of it.
  FunctionSystem& add_load(Load load);

  /// Throws InputError if a coefficient is negative, or the linear part is not of second order.
  FunctionSystem& set_damping(Damping damping);

  OperatorPtr linear_part() const override { return hamiltonian_; }
  Remainder remainder() const override { return remainder_; }
  bool is_time_dependent() const override { return time_dependent_; }
  void force(ConstView x, double t, View g) const override;
  double potential(ConstView x, double t) const override;
  const std::vector<Load>& loads() const override { return loads_; }
  Damping damping() const override { return damping_; }

 private:
  OperatorPtr hamiltonian_;
  Remainder remainder_;
  Force force_;
  Potential potential_;
  bool time_dependent_ = false;
  std::vector<Load> loads_;
  Damping damping_;
};

}  // namespace sympex
