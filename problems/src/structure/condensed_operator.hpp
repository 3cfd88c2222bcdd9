#pragma once

#include <memory>
#include <vector>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// The coordinates of a structure, in ascending order within each class.
struct MassPartition {
  /// A coordinate is massless if its row of M is zero.
  explicit MassPartition(const SparseMatrix& mass);

  /// Here it is also massless if its row is a combination of those of the massive ones. Throws
  /// InputError unless M, whose diagonal is not negative, is semidefinite but for an export's
  /// rounding.
  static MassPartition by_rank(const SparseMatrix& mass);

  std::vector<std::size_t> massive;
  std::vector<std::size_t> massless;
};

/// part[k] = whole[indices[k]], and the reverse.
void gather(ConstView whole, const std::vector<std::size_t>& indices, View part);
void scatter(ConstView part, const std::vector<std::size_t>& indices, View whole);

/// M q'' + K q = f with a singular M, as M_mm u'' + S u = Eᵀf on the massive coordinates m.
///
/// The motions without mass are always in equilibrium, so q = Eu + d, where d is what the load
/// bends them by, and S = EᵀKE. S is dense, and is never formed. The momentum of u is p_m.
class CondensedOperator : public SecondOrderOperator {
 public:
  std::size_t size() const override { return uncoupled_->size(); }
  void apply_mass(ConstView x, View y) const override { uncoupled_->apply_mass(x, y); }
  void solve_mass(View x) const override { uncoupled_->solve_mass(x); }
  bool has_unit_mass() const override { return uncoupled_->has_unit_mass(); }
  std::vector<double> mass_diagonal() const override { return uncoupled_->mass_diagonal(); }
  SolverPtr factorize_pencil(double shift) const override;
  SolveCost solve_cost(double budget) const override;

  const MassPartition& partition() const { return partition_; }

  /// What a load f on all coordinates comes to.
  struct Load {
    std::vector<double> force;       ///< Eᵀf.
    std::vector<double> deflection;  ///< d, on all coordinates.
  };
  virtual Load condense(ConstView load) const = 0;

  /// q = Eu.
  virtual void expand(ConstView u, View q) const = 0;

  /// u = Rq, with R = M_mm⁻¹M_m:, which undoes expand() and does not see d.
  virtual void reduce(ConstView q, View u) const = 0;

  /// p = Rᵀp_m.
  virtual void expand_momentum(ConstView massive_p, View p) const = 0;

 protected:
  CondensedOperator(SparseMatrix stiffness, SparseMatrix mass, MassPartition partition);

  SparseMatrix stiffness_;
  SparseMatrix mass_;
  MassPartition partition_;
  std::shared_ptr<const SecondOrderOperator> uncoupled_;  // Of K_mm and M_mm.
};

using CondensedPtr = std::shared_ptr<const CondensedOperator>;

// K and M are symmetric. These throw InputError if M_mm is not positive definite, and
// NumericalError if K is singular on the motions without mass.

/// Where the massless rows of M are zero. Then u = q_m, and S = K_mm - K_mz K_zz⁻¹ K_zm.
CondensedPtr condense_zero_rows(SparseMatrix stiffness, SparseMatrix mass, MassPartition partition);

/// For any M that is semidefinite. Eu is the q of least energy with Rq = u.
CondensedPtr condense_null_space(SparseMatrix stiffness, SparseMatrix mass,
                                 MassPartition partition);

/// For those two: a part of a matrix, and the work of solving with one.
SparseMatrix submatrix(const SparseMatrix& matrix, const std::vector<std::size_t>& rows,
                       const std::vector<std::size_t>& columns);
SolveCost cost_of_solving(SparseMatrix matrix, double budget);

}  // namespace sympex::detail
