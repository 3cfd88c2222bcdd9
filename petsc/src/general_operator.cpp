#include <algorithm>
#include <array>

#include "ksp_solver.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/petsc/operator.hpp"

namespace sympex::petsc {
namespace {

using detail::message;

/// Solves with (H - σ)(H + σ).
class ShiftedSolver : public Solver {
 public:
  ShiftedSolver(SolverPtr below, SolverPtr above)
      : below_(std::move(below)), above_(std::move(above)) {}

  void solve(Span<const View> vectors, double accuracy) const override {
    below_->solve(vectors, accuracy);
    above_->solve(vectors, accuracy);
  }

  bool is_direct() const override { return below_->is_direct(); }

 private:
  SolverPtr below_, above_;
};

class DistributedOperator : public Operator {
 public:
  DistributedOperator(Mat hamiltonian, const std::string& options_prefix)
      : matrix_(hamiltonian, "H"),
        ranks_(matrix_.ranks()),
        role_{"H - σ", options_prefix, SolverRole::general},
        solve_cost_(matrix_, role_) {
    if (ranks_.any(size() % 2 != 0)) {
      throw InputError("some rank has an odd number of rows of H; say which rows are q and p");
    }
    weight_of_q_ = balancing_weight();
    require_hamiltonian();
  }

  std::size_t size() const override { return matrix_.rows(); }
  void apply(ConstView x, View y) const override { matrix_.apply(x, y); }
  void sum(View values) const override { ranks_.sum(values); }
  std::size_t rank_count() const override { return ranks_.count(); }
  double product_cost() const override { return matrix_.cost(); }

  std::vector<double> balance() const override {
    std::vector<double> weights(size() / 2, weight_of_q_);
    weights.resize(size(), 1 / weight_of_q_);
    return weights;
  }

  SolveCost solve_cost(double budget) const override {
    const SolveCost one = solve_cost_.within(budget / 2, [&] { return shifted(1); });
    return {2 * one.factorization, 2 * one.solve};
  }

  SolverPtr factorize(double shift) const override {
    if (!matrix_.has_entries()) return nullptr;
    const auto below = solver_for(-shift);
    if (shift != 0) return std::make_shared<ShiftedSolver>(below, solver_for(shift));
    std::vector<double> left = balance();
    std::vector<double> right = left;
    for (double& value : right) value = 1 / value;
    kernels::update(left, 1 / detail::spectral_radius(*this), {});
    below->require_regular(left, right);
    return below;
  }

 private:
  Handle<Mat> shifted(double shift) const { return sum_of(matrix_.get(), shift, nullptr); }

  std::shared_ptr<const KspSolver> solver_for(double shift) const {
    auto solver = std::make_shared<KspSolver>(shifted(shift), role_);
    solver->set_up();
    return solver;
  }

  /// With H = [A B; C -Aᵀ], the weight on q that makes B and C equally large.
  double balancing_weight() const {
    std::vector<double> image(size());
    const auto block_norm = [&](bool is_upper) {
      std::vector<double> x = ranks_.noise(size(), 1);
      const View unused = is_upper ? View(x).q() : View(x).p();
      std::fill(unused.begin(), unused.end(), 0.0);
      apply(x, image);
      return ranks_.norm(is_upper ? View(image).q() : View(image).p());
    };
    const double upper = block_norm(true);
    const double lower = block_norm(false);
    return upper > 0 && lower > 0 ? std::pow(lower / upper, 0.25) : 1.0;
  }

  void require_hamiltonian() const {
    const std::vector<double> weights = balance();
    std::array<std::vector<double>, 2> trial, turned;
    std::vector<double> image(size());
    double scale = 0;
    for (std::size_t k = 0; k < 2; ++k) {
      trial[k] = turned[k] = ranks_.noise(size(), k + 1);
      for (std::size_t i = 0; i < size(); ++i) trial[k][i] /= weights[i];
      apply(trial[k], image);
      kernels::apply_j(image, turned[k]);
      kernels::multiply(weights, image, image);
      scale += ranks_.norm(image);
    }
    const double defect = ranks_.dot(trial[0], turned[1]) - ranks_.dot(trial[1], turned[0]);
    if (std::abs(defect) <= 1e-9 * scale) return;
    throw InputError(message("H is not Hamiltonian: xᵀJHy and yᵀJHx differ by ",
                             std::abs(defect) / scale, " of their size. Unless each rank's rows ",
                             "are its q and then its p, say which rows are q and p"));
  }

  Matrix matrix_;
  Communicator ranks_;
  SolverRole role_;
  SolveCostEstimate solve_cost_;
  double weight_of_q_ = 1;
};

/// H with each rank's rows and columns in the order of its state.
Handle<Mat> reordered(Mat hamiltonian, IS q, IS p) {
  const Communicator ranks(hamiltonian);
  PetscInt q_count = 0;
  PetscInt p_count = 0;
  call(ISGetLocalSize, q, &q_count);
  call(ISGetLocalSize, p, &p_count);
  if (ranks.any(q_count != p_count)) throw InputError("each rank needs as many rows in q as in p");
  Handle<IS> order;
  call(ISConcatenate, ranks.get(), 2, std::array{q, p}.data(), order.out());

  // Counts how often each row is listed.
  Handle<Vec> counts;
  call(MatCreateVecs, hamiltonian, nullptr, counts.out());
  PetscInt rows = 0;
  PetscInt least = 0;
  PetscInt most = 0;
  call(MatGetSize, hamiltonian, &rows, nullptr);
  call(ISGetMinMax, IS{order}, &least, &most);
  const char* refusal = "q and p must list each row of H once, over all ranks";
  if (ranks.any(q_count > 0 && (least < 0 || most >= rows))) throw InputError(refusal);
  const std::vector<double> ones(2 * static_cast<std::size_t>(q_count), 1.0);
  const PetscInt* indices = nullptr;
  call(ISGetIndices, IS{order}, &indices);
  call(VecSet, Vec{counts}, -1.0);
  call(VecSetValues, Vec{counts}, 2 * q_count, indices, ones.data(), ADD_VALUES);
  call(ISRestoreIndices, IS{order}, &indices);
  call(VecAssemblyBegin, Vec{counts});
  call(VecAssemblyEnd, Vec{counts});
  double excess = 0;
  call(VecNorm, Vec{counts}, NORM_INFINITY, &excess);
  if (excess != 0) throw InputError(refusal);

  Handle<Mat> result;
  call(MatCreateSubMatrix, Matrix(hamiltonian, "H").get(), IS{order}, IS{order}, MAT_INITIAL_MATRIX,
       result.out());
  return result;
}

}  // namespace

OperatorPtr make_operator(Mat hamiltonian, IS q, IS p, const std::string& options_prefix) {
  if (hamiltonian == nullptr) throw InputError("H is null");
  if ((q == nullptr) != (p == nullptr)) throw InputError("give both q and p, or neither");
  if (q == nullptr) return std::make_shared<DistributedOperator>(hamiltonian, options_prefix);
  return std::make_shared<DistributedOperator>(reordered(hamiltonian, q, p), options_prefix);
}

}  // namespace sympex::petsc
