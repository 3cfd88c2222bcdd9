#pragma once

#include <memory>

#include "sympex/mpi.hpp"

namespace sympex::detail {

/// Shares a problem's rows evenly among all ranks, and builds its operator on PETSc's matrices.
/// It starts PETSc if need be, and then ends it when it is destroyed; both are collective.
class PetscBackend : public Backend {
 public:
  /// Throws InputError if PETSc cannot read its options.
  PetscBackend(MPI_Comm communicator, const Ranks& ranks);
  PetscBackend(const PetscBackend&) = delete;
  PetscBackend& operator=(const PetscBackend&) = delete;
  ~PetscBackend() override;

  bool is_distributed() const override { return ranks_.count() > 1; }
  Rows rows(std::size_t coordinates) const override;
  std::shared_ptr<const SecondOrderOperator> make_operator(
      SparseMatrix stiffness, const SparseMatrix& mass,
      std::vector<double> row_sums) const override;

 private:
  MPI_Comm communicator_;
  const Ranks& ranks_;
  int rank_ = 0;
  bool owns_petsc_;

  // Destroying an operator is collective, so it must not happen while one rank alone unwinds.
  mutable std::vector<OperatorPtr> made_;
};

/// The same system, but a force or potential that throws on one rank throws on all.
std::shared_ptr<const System> failing_together(const std::shared_ptr<const System>& system,
                                               const Ranks& ranks);

}  // namespace sympex::detail
