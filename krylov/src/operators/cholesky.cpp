#include <cholmod.h>

#include <algorithm>
#include <cmath>
#include <new>

#ifdef _OPENMP
#include <omp.h>
#endif

#include "operators/checks.hpp"
#include "operators/factorizations.hpp"
#include "operators/panel_factor.hpp"
#include "sympex/krylov/detail/blas_memory.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

/// A symmetric matrix as CHOLMOD reads it. Long indices let the factor pass 2³¹ entries.
class CholmodMatrix {
 public:
  explicit CholmodMatrix(const SparseMatrix& matrix)
      : start_(matrix.row_start.begin(), matrix.row_start.end()),
        index_(matrix.column_index.begin(), matrix.column_index.end()) {
    view_.nrow = view_.ncol = matrix.rows;
    view_.nzmax = matrix.values.size();
    view_.p = start_.data();
    view_.i = index_.data();
    view_.x = const_cast<double*>(matrix.values.data());
    view_.stype = 1;
    view_.itype = CHOLMOD_LONG;
    view_.xtype = CHOLMOD_REAL;
    view_.dtype = CHOLMOD_DOUBLE;
    view_.sorted = view_.packed = 1;
  }

  cholmod_sparse* get() { return &view_; }

 private:
  std::vector<SuiteSparse_long> start_, index_;
  cholmod_sparse view_{};
};

/// CHOLMOD asks OpenMP for four threads whatever the machine has or the user allows. A BLAS on
/// OpenMP has to be told too, or it waits for a team that never comes.
class SerialScope {
#ifdef _OPENMP
 public:
  SerialScope() {
    omp_set_max_active_levels(0);
    omp_set_num_threads(1);
  }
  ~SerialScope() {
    omp_set_max_active_levels(levels_);
    omp_set_num_threads(threads_);
  }

 private:
  int levels_ = omp_get_max_active_levels();
  int threads_ = omp_get_max_threads();
#endif
};

}  // namespace

class CholeskyAnalysis::Factor {
 public:
  Factor() {
    reserve_blas_buffer();
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.supernodal = CHOLMOD_SUPERNODAL;
  }
  Factor(const Factor&) = delete;
  Factor& operator=(const Factor&) = delete;
  ~Factor() {
    cholmod_l_free_factor(&factor_, &common_);
    cholmod_l_finish(&common_);
  }

  SolveCost analyze(const SparseMatrix& pattern) {
    factor_ = cholmod_l_analyze(CholmodMatrix(pattern).get(), &common_);
    check();
    const auto rows = static_cast<double>(pattern.rows);
    return {30 * common_.lnz + 0.04 * common_.fl, 0.75 * common_.lnz + 8 * rows};
  }

  bool factorize(const Factor& symbolic, const SparseMatrix& matrix) {
    factor_ = cholmod_l_copy_factor(symbolic.factor_, &common_);
    check();
    // This makes room for the values, which CHOLMOD would else touch first in small pages.
    cholmod_l_change_factor(CHOLMOD_REAL, 1, 1, 1, 1, factor_, &common_);
    check();
    prepare_pages(factor_->x, factor_->xsize * sizeof(double));
    [[maybe_unused]] const SerialScope serial;
    cholmod_l_factorize(CholmodMatrix(matrix).get(), factor_, &common_);
    check();
    return factor_->minor == factor_->n;
  }

  Supernodes supernodes() {
    const auto indices = [](const void* array) { return static_cast<const long*>(array); };
    return {factor_->nsuper,
            indices(factor_->super),
            indices(factor_->pi),
            indices(factor_->px),
            indices(factor_->s),
            indices(factor_->Perm),
            static_cast<double*>(factor_->x)};
  }

 private:
  void check() const {
    if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE) {
      throw NumericalError("the Cholesky factor does not fit in memory");
    }
    if (common_.status < CHOLMOD_OK) {
      throw NumericalError(message("CHOLMOD failed with status ", common_.status));
    }
  }

  cholmod_factor* factor_ = nullptr;
  cholmod_common common_{};
};

CholeskyAnalysis::CholeskyAnalysis(const SparseMatrix& pattern)
    : symbolic_(std::make_shared<Factor>()), cost_(symbolic_->analyze(pattern)) {}

SolverPtr CholeskyAnalysis::factorize(const SparseMatrix& matrix) const {
  Factor factor;
  if (!factor.factorize(*symbolic_, matrix)) return nullptr;
  return std::make_shared<PanelFactor>(factor.supernodes());
}

double CholeskyAnalysis::own_cost(const SparseMatrix& pattern) {
  return 80 * static_cast<double>(pattern.values.size());
}

SolverPtr factorize_definite(const SparseMatrix& matrix) {
  return is_tridiagonal(matrix) ? factorize_tridiagonal(matrix, {})
                                : CholeskyAnalysis(matrix).factorize(matrix);
}

void require_regular_symmetric(const Solver& solver, const SparseMatrix& matrix) {
  std::vector<double> scale(matrix.rows);
  for (std::size_t row = 0; row < matrix.rows; ++row) scale[row] = std::abs(matrix(row, row));
  matrix.for_each([&](std::size_t row, std::size_t, double value) {
    if (scale[row] == 0) scale[row] = std::abs(value);
  });
  for (double& value : scale) value = 1 / std::sqrt(value);
  require_regular(solver, scale, scale, 1);
}

}  // namespace sympex::detail

sympex::SolverPtr sympex::factorize_symmetric(const SparseMatrix& matrix) {
  detail::require_square_and_finite(matrix, "the matrix");
  SolverPtr solver = detail::factorize_definite(matrix);
  if (!solver) solver = std::make_shared<detail::LuFactors>(matrix);
  detail::require_regular_symmetric(*solver, matrix);
  return solver;
}
