#include <umfpack.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "operators/checks.hpp"
#include "operators/factorizations.hpp"
#include "sympex/krylov/detail/blas_memory.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

std::array<double, UMFPACK_CONTROL> settings() {
  std::array<double, UMFPACK_CONTROL> control{};
  umfpack_dl_defaults(control.data());
  // Stricter pivoting stands in for iterative refinement, which would triple the cost of a solve.
  control[UMFPACK_IRSTEP] = 0;
  control[UMFPACK_PIVOT_TOLERANCE] = 0.3;
  control[UMFPACK_SYM_PIVOT_TOLERANCE] = 0.02;
  return control;
}

void check(long status) {
  if (status == UMFPACK_WARNING_singular_matrix) throw_singular();
  if (status == UMFPACK_ERROR_out_of_memory) {
    throw NumericalError("the LU factors do not fit in memory");
  }
  if (status < UMFPACK_OK) throw NumericalError(message("UMFPACK failed with status ", status));
}

}  // namespace

double share_of_strong_diagonal(const SparseMatrix& matrix) {
  std::vector<double> largest(matrix.rows, 0.0);
  matrix.for_each([&](std::size_t row, std::size_t, double value) {
    largest[row] = std::max(largest[row], std::abs(value));
  });
  double strong = 0;
  for (std::size_t row = 0; row < matrix.rows; ++row) {
    if (std::abs(matrix(row, row)) >= largest[row] / 4) ++strong;
  }
  return strong / static_cast<double>(matrix.rows);
}

LuFactors::LuFactors(const SparseMatrix& matrix)
    : right_side_(matrix.rows), real_workspace_(matrix.rows), index_workspace_(matrix.rows) {
  if (matrix.values.empty()) throw_singular();
  reserve_blas_buffer();
  // UMFPACK reads columns, so what it factors here is the transpose.
  const std::vector<long> start(matrix.row_start.begin(), matrix.row_start.end());
  const std::vector<long> index(matrix.column_index.begin(), matrix.column_index.end());
  const auto n = static_cast<long>(matrix.rows);
  auto control = settings();
  // The symmetric ordering fills in badly once pivots leave the diagonal.
  control[UMFPACK_STRATEGY] = share_of_strong_diagonal(matrix) > 0.99
                                  ? UMFPACK_STRATEGY_SYMMETRIC
                                  : UMFPACK_STRATEGY_UNSYMMETRIC;
  void* symbolic = nullptr;
  check(umfpack_dl_symbolic(n, n, start.data(), index.data(), matrix.values.data(), &symbolic,
                            control.data(), nullptr));
  void* numeric = nullptr;
  const long status = umfpack_dl_numeric(start.data(), index.data(), matrix.values.data(), symbolic,
                                         &numeric, control.data(), nullptr);
  umfpack_dl_free_symbolic(&symbolic);
  numeric_.reset(numeric, [](void* owned) { umfpack_dl_free_numeric(&owned); });
  check(status);
}

void LuFactors::solve(Span<const View> vectors, double /*accuracy*/) const {
  for (const View x : vectors) solve_system(UMFPACK_At, x);
}

void LuFactors::solve_transposed(View x) const {
  solve_system(UMFPACK_A, x);
}

void LuFactors::solve_system(int system, View x) const {
  static const auto control = settings();
  const std::lock_guard lock(mutex_);
  right_side_.assign(x.begin(), x.end());
  check(umfpack_dl_wsolve(system, nullptr, nullptr, nullptr, x.data(), right_side_.data(),
                          numeric_.get(), control.data(), nullptr, index_workspace_.data(),
                          real_workspace_.data()));
}

}  // namespace sympex::detail
