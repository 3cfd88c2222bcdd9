#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// The coordinates of a structure, in ascending order within each class.
struct MassPartition {
  /// A coordinate is massless if its row of M is zero.
  explicit MassPartition(const SparseMatrix& mass);

  std::vector<std::size_t> massive;
  std::vector<std::size_t> massless;
};

/// part[k] = whole[indices[k]], and the reverse.
void gather(ConstView whole, const std::vector<std::size_t>& indices, View part);
void scatter(ConstView part, const std::vector<std::size_t>& indices, View whole);

/// M q'' + K q = f on its massive coordinates m alone. The massless ones z are always in
/// equilibrium, K_zz q_z = f_z - K_zm q_m, which leaves M_mm q_m'' + S q_m = f_m - K_mz K_zz⁻¹ f_z
/// with the Schur complement S = K_mm - K_mz K_zz⁻¹ K_zm. S is dense, and is never formed.
class CondensedOperator : public SecondOrderOperator {
 public:
  /// K and M are symmetric. Throws InputError if M_mm is not positive definite, and NumericalError
  /// if K_zz is singular.
  CondensedOperator(SparseMatrix stiffness, SparseMatrix mass, MassPartition partition);

  std::size_t size() const override { return uncoupled_->size(); }
  void apply_stiffness(ConstView x, View y) const override;
  void apply_mass(ConstView x, View y) const override { uncoupled_->apply_mass(x, y); }
  void solve_mass(View x) const override { uncoupled_->solve_mass(x); }
  bool has_unit_mass() const override { return uncoupled_->has_unit_mass(); }
  std::vector<double> mass_diagonal() const override { return uncoupled_->mass_diagonal(); }
  SolverPtr factorize_pencil(double shift) const override;
  double product_cost() const override;
  SolveCost solve_cost(double budget) const override;

  /// What a load f on all coordinates comes to.
  struct Load {
    std::vector<double> force;  ///< f_m - K_mz K_zz⁻¹ f_z.
    double energy;              ///< -½ f_zᵀ K_zz⁻¹ f_z, the potential energy where q_m = 0.
  };
  Load condense(ConstView load) const;

  /// All of q, from q_m and the load factor·f.
  void expand(ConstView massive_q, double factor, ConstView load, View q) const;

  const MassPartition& partition() const { return partition_; }

 private:
  void solve_massless(View x) const;

  SparseMatrix stiffness_;
  SparseMatrix mass_;
  MassPartition partition_;
  SparseMatrix coupling_;                                 // K_zm.
  std::shared_ptr<const SecondOrderOperator> uncoupled_;  // Of K_mm and M_mm.
  SolverPtr massless_solver_;                             // For K_zz.
  double massless_cost_ = 0;

  mutable std::mutex mutex_;
  mutable std::vector<double> massless_work_;
};

}  // namespace sympex::detail
