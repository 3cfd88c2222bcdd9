#include "ksp_solver.hpp"

#include <algorithm>
#include <array>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

#ifndef PETSC_HAVE_MUMPS
#error "sympex needs a PETSc that was built with MUMPS"
#endif

namespace sympex::petsc {
namespace {

using detail::message;

// Where the parameters of MUMPS's manual are found.
constexpr PetscInt icntl_plain_root = 13;  // Without it, negative pivots go uncounted.
constexpr PetscInt icntl_spare_percent = 14;
constexpr PetscInt infog_error = 1;
constexpr PetscInt infog_tree_nodes = 6;
constexpr PetscInt infog_factor_entries = 20;
constexpr PetscInt rinfog_operations = 1;

constexpr double tightest = 1e-14;

}  // namespace

KspSolver::KspSolver(Mat matrix, SolverRole role)
    : role_(std::move(role)), matrix_(Handle<Mat>::share(matrix)), ranks_(matrix) {
  create();
}

void KspSolver::create() {
  ksp_ = {};
  call(KSPCreate, ranks_.get(), ksp_.out());
  if (!role_.options_prefix.empty()) {
    call(KSPSetOptionsPrefix, KSP{ksp_}, role_.options_prefix.c_str());
  }
  call(KSPSetOperators, KSP{ksp_}, Mat{matrix_}, Mat{matrix_});
  call(KSPGetPC, KSP{ksp_}, &preconditioner_);
  try {
    choose_method();
  } catch (const InputError& error) {
    throw InputError(message("the options for solves with ", role_.name, ": ", error.what()));
  }
}

std::string KspSolver::option(const char* name) const {
  return "-" + role_.options_prefix + name;
}

bool KspSolver::has_option(const char* name) const {
  PetscBool is_set = PETSC_FALSE;
  call(PetscOptionsHasName, nullptr, nullptr, option(name).c_str(), &is_set);
  return is_set == PETSC_TRUE;
}

void KspSolver::choose_method() {
  KSP ksp = ksp_;
  const bool is_general = role_.form == SolverRole::general;
  call(PCSetType, preconditioner_, is_general ? PCLU : PCCHOLESKY);
  call(PCSetFromOptions, preconditioner_);
  const bool factors = has_type(preconditioner_, PCLU, PCCHOLESKY);
  uses_mumps_ = factors && !has_option("pc_factor_mat_solver_type");
  if (uses_mumps_) call(PCFactorSetMatSolverType, preconditioner_, MATSOLVERMUMPS);
  call(KSPSetType, ksp, factors ? KSPPREONLY : is_general ? KSPGMRES : KSPCG);
  call(KSPSetSkipPCSetFromOptions, ksp, PETSC_TRUE);
  call(KSPSetFromOptions, ksp);
  is_direct_ = has_type(ksp, KSPPREONLY, "none");
  if (is_direct_ && !factors) {
    throw InputError(message(option("ksp_type"), " preonly solves only with lu or cholesky; ",
                             "leave it out, or choose an iteration such as cg"));
  }
  // The input of a solve is no guess at its result.
  call(KSPSetInitialGuessNonzero, ksp, PETSC_FALSE);
  if (has_option("ksp_rtol")) {
    double asked = 0;
    call(KSPGetTolerances, ksp, &asked, nullptr, nullptr, nullptr);
    loosest_ = std::min(loosest_, asked);
  }
}

void KspSolver::set_up() {
  call(MatCreateVecs, Mat{matrix_}, solution_.out(), right_side_.out());
  // MUMPS sizes its workspace before it knows which rank will get which work, and fails if it
  // guessed too low.
  for (const PetscInt spare_percent : {50, 200, 800}) {
    if (fits_with(spare_percent)) return;
    create();
  }
  throw NumericalError(message("the factor of ", role_.name, " does not fit in memory; use more ",
                               "machines, or try ", option("pc_type"), " gamg"));
}

bool KspSolver::fits_with(PetscInt spare_percent) {
  Mat factor = nullptr;
  if (uses_mumps_) {
    call(PCFactorSetUpMatSolverType, preconditioner_);
    call(PCFactorGetMatrix, preconditioner_, &factor);
    call(MatMumpsSetIcntl, factor, icntl_spare_percent, spare_percent);
  }
  const bool counts_signs =
      uses_mumps_ && role_.form == SolverRole::definite && has_type(preconditioner_, PCCHOLESKY);
  if (counts_signs) call(MatMumpsSetIcntl, factor, icntl_plain_root, 1);
  call(KSPSetUp, KSP{ksp_});

  PCFailedReason reason = PC_NOERROR;
  call(PCGetFailedReason, preconditioner_, &reason);
  if (ranks_.any(reason == PC_FACTOR_OUTMEMORY)) return false;
  if (ranks_.any(reason != PC_NOERROR)) {
    PetscInt code = 0;
    if (uses_mumps_) call(MatMumpsGetInfog, factor, infog_error, &code);
    throw NumericalError(message(role_.name, " could not be factored and may be singular",
                                 code == 0 ? "" : message(" (MUMPS error ", code, ")")));
  }
  PetscInt negative = 0;
  if (counts_signs) call(MatGetInertia, factor, &negative, nullptr, nullptr);
  if (ranks_.any(negative > 0)) {
    throw NumericalError(message(role_.name, " has a negative eigenvalue"));
  }
  return true;
}

void KspSolver::solve(Span<const View> vectors, double accuracy) const {
  KSP ksp = ksp_;
  const double relative = std::min(std::max(accuracy, tightest), loosest_);
  call(KSPSetTolerances, ksp, relative, 0.0, PETSC_DEFAULT, PETSC_DEFAULT);
  for (const View x : vectors) {
    // Zero needs no solve, and what is not finite is the caller's to report.
    const double size = ranks_.total(kernels::sum_of_magnitudes(x));
    if (size == 0 || !std::isfinite(size)) continue;
    double* values = nullptr;
    call(VecGetArrayWrite, Vec{right_side_}, &values);
    std::transform(x.begin(), x.end(), values, [&](double value) { return value / size; });
    call(VecRestoreArrayWrite, Vec{right_side_}, &values);
    {
      const Loan result(solution_, x);
      call(KSPSolve, ksp, Vec{right_side_}, Vec{solution_});
    }
    check_convergence();
    kernels::update(x, size, {});
  }
}

void KspSolver::check_convergence() const {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  call(KSPGetConvergedReason, KSP{ksp_}, &reason);
  // An iteration that was told not to test its residual counts as converged for PETSc.
  const bool has_failed = reason <= 0 || (reason == KSP_CONVERGED_ITS && !is_direct_);
  if (!ranks_.any(has_failed)) return;
  PetscInt iterations = 0;
  call(KSPGetIterationNumber, KSP{ksp_}, &iterations);
  throw NumericalError(message("a solve with ", role_.name, " failed: PETSc reports ",
                               KSPConvergedReasons[reason], " at iteration ", iterations,
                               ". Raise ", option("ksp_max_it"), ", or choose another ",
                               option("ksp_type"), " or ", option("pc_type")));
}

// A matrix that is singular only up to rounding factors without complaint, but a few steps of
// inverse iteration show it.
void KspSolver::require_regular(ConstView left, ConstView right) const {
  constexpr double largest_condition = 1e14;
  std::vector<double> x = ranks_.noise(left.size(), 1);
  double growth = ranks_.norm(x);
  for (int step = 0; step < 3; ++step) {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] /= growth * left[i];
    solve(std::array{View(x)}, 1e-8);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] /= right[i];
    growth = ranks_.norm(x);
    if (!(growth < largest_condition)) detail::throw_singular();
  }
}

SolveCostEstimate::SolveCostEstimate(const Matrix& matrix, const SolverRole& role)
    : matrix_(matrix),
      is_symmetric_(role.form != SolverRole::general),
      is_direct_(KspSolver(matrix.get(), role).is_direct()) {}

SolveCost SolveCostEstimate::within(double budget,
                                    const std::function<Handle<Mat>()>& shifted) const {
  if (!matrix_.has_entries()) return {};
  const Communicator& ranks = matrix_.ranks();
  if (!is_direct_) {  // Multigrid: about 15 cycles, each worth 8 plain products.
    const double product = matrix_.entry_count() / static_cast<double>(ranks.count());
    return {500 * product, 120 * (product + 5 * ranks.latency())};
  }
  const double analysis = 200 * matrix_.entry_count();  // One rank does it.
  if (!analyzed_ && budget < 4 * analysis) return {};
  if (!analyzed_) analyzed_ = analyze(shifted());
  return {analyzed_->factorization + analysis, analyzed_->solve};
}

SolveCost SolveCostEstimate::analyze(Mat pattern) const {
  Handle<Mat> factor;
  MatFactorInfo info;
  call(MatFactorInfoInitialize, &info);
  call(MatGetFactor, pattern, MATSOLVERMUMPS, is_symmetric_ ? MAT_FACTOR_CHOLESKY : MAT_FACTOR_LU,
       factor.out());
  if (is_symmetric_) {
    call(MatCholeskyFactorSymbolic, Mat{factor}, pattern, nullptr, &info);
  } else {
    call(MatLUFactorSymbolic, Mat{factor}, pattern, nullptr, nullptr, &info);
  }
  PetscInt count = 0;
  PetscInt nodes = 0;  // Of the elimination tree. On a chain, visiting them is most of the work.
  double operations = 0;
  call(MatMumpsGetInfog, Mat{factor}, infog_tree_nodes, &nodes);
  call(MatMumpsGetInfog, Mat{factor}, infog_factor_entries, &count);
  call(MatMumpsGetRinfog, Mat{factor}, rinfog_operations, &operations);
  const Communicator& ranks = matrix_.ranks();
  const auto share = [&](double work) {
    return ranks.largest(work) / static_cast<double>(ranks.count());
  };
  const double entries = static_cast<double>(count) * (count < 0 ? -1e6 : 1);  // MUMPS's convention
  const auto visits = static_cast<double>(nodes);
  return {share(30 * entries + 0.06 * operations + 3000 * visits),
          share(2 * entries + 1200 * visits) + 2e4 + 50 * ranks.latency()};
}

}  // namespace sympex::petsc
