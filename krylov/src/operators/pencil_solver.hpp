#pragma once

#include <mutex>
#include <vector>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// Solves with H or H² - σ² of a second-order operator, through the half-sized K + σ²M.
class PencilSolver : public Solver {
 public:
  PencilSolver(const SecondOrderOperator& hamiltonian, SolverPtr pencil, bool is_shifted)
      : hamiltonian_(hamiltonian), pencil_(std::move(pencil)), is_shifted_(is_shifted) {}

  void solve(Span<const View> vectors, double accuracy) const override;
  bool is_direct() const override { return pencil_->is_direct(); }

  const Solver& pencil() const { return *pencil_; }

 private:
  const SecondOrderOperator& hamiltonian_;
  SolverPtr pencil_;
  bool is_shifted_;
  mutable std::mutex mutex_;  // guards the scratch
  mutable std::vector<double> scratch_;
};

}  // namespace sympex::detail
