#include "lqr/sparse_lu.hpp"

#include <umfpack.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "pointwise.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/interruption.hpp"

namespace sympex::lqr {
namespace {

/// One entry of each of the vectors that share a pass; four cost hardly more than one.
constexpr Index lanes = 4;
struct alignas(lanes * sizeof(double)) Entries : std::array<double, lanes> {};

inline void subtract(Entries& sum, double factor, const Entries& x) {
#pragma omp simd
  for (Index j = 0; j < lanes; ++j) sum[j] -= factor * x[j];
}

/// Solutions decay away from a local source, down to subnormal numbers on which arithmetic crawls.
inline void divide(Entries& x, double pivot) {
  constexpr double negligible = 1e-200;
  const double inverse = 1 / pivot;
#pragma omp simd
  for (Index j = 0; j < lanes; ++j) x[j] = (std::abs(x[j]) < negligible ? 0 : x[j]) * inverse;
}

/// x ← T⁻¹x, for a lower triangle T.
SYMPEX_VECTOR_CLONES void solve_forwards(const SparseMatrix& t, Entries* x) {
  const int* column = t.column_index.data();
  const double* value = t.values.data();
  for (std::size_t i = 0; i < t.rows; ++i) {
    const int diagonal = t.row_start[i + 1] - 1;
    Entries even = x[i], odd{};  // Two sums, so that one need not wait for the other.
    int k = t.row_start[i];
    for (; k + 1 < diagonal; k += 2) {
      subtract(even, value[k], x[column[k]]);
      subtract(odd, value[k + 1], x[column[k + 1]]);
    }
    if (k < diagonal) subtract(even, value[k], x[column[k]]);
    subtract(even, -1, odd);
    divide(even, value[diagonal]);
    x[i] = even;
  }
}

/// x ← T⁻ᵀx.
SYMPEX_VECTOR_CLONES void solve_backwards(const SparseMatrix& t, Entries* x) {
  const int* column = t.column_index.data();
  const double* value = t.values.data();
  for (std::size_t i = t.rows; i-- > 0;) {
    const int first = t.row_start[i], diagonal = t.row_start[i + 1] - 1;
    divide(x[i], value[diagonal]);
    const Entries known = x[i];
    for (int k = diagonal; k-- > first;) subtract(x[column[k]], value[k], known);
  }
}

void check(long status) {
  if (status == UMFPACK_ERROR_out_of_memory) {
    throw InputError("the sparse factors of the model do not fit in memory");
  }
  if (status < UMFPACK_OK) {
    throw NumericalError(detail::message("UMFPACK failed with status ", status));
  }
}

/// UMFPACK's numeric object.
std::shared_ptr<void> factorize(const SparseMatrix& a, double& pivot_ratio) {
  std::array<double, UMFPACK_CONTROL> control{};
  std::array<double, UMFPACK_INFO> info{};
  umfpack_dl_defaults(control.data());
  control[UMFPACK_ORDERING] = UMFPACK_ORDERING_CHOLMOD;  // Nested dissection where it pays.

  const SparseMatrix by_column = transpose(a);
  const std::vector<long> start(by_column.row_start.begin(), by_column.row_start.end());
  const std::vector<long> index(by_column.column_index.begin(), by_column.column_index.end());
  const auto n = static_cast<long>(a.rows);
  void* symbolic = nullptr;
  check(umfpack_dl_symbolic(n, n, start.data(), index.data(), by_column.values.data(), &symbolic,
                            control.data(), nullptr));
  void* numeric = nullptr;
  const long status = umfpack_dl_numeric(start.data(), index.data(), by_column.values.data(),
                                         symbolic, &numeric, control.data(), info.data());
  umfpack_dl_free_symbolic(&symbolic);
  std::shared_ptr<void> owned(numeric, [](void* object) { umfpack_dl_free_numeric(&object); });
  check(status);
  pivot_ratio = status == UMFPACK_OK ? info[UMFPACK_RCOND] : 0;
  return owned;
}

/// The triangle that get(start, index, values) fills.
template <class Get>
SparseMatrix copy_triangle(long size, long count, Get get) {
  constexpr double bytes_per_entry = sizeof(double) + sizeof(long) + sizeof(int);
  require_at_most(static_cast<double>(count), limits::entries, "the number of entries of a factor");
  require_memory(bytes_per_entry * static_cast<double>(count), "a sparse factor of the model");
  SparseMatrix triangle;
  triangle.rows = triangle.columns = size;
  triangle.values = detail::large_vector<double>(count);
  std::vector<long> start(size + 1);
  std::vector<long> index = detail::large_vector<long>(count);
  check(get(start.data(), index.data(), triangle.values.data()));
  triangle.row_start.assign(start.begin(), start.end());
  detail::reserve_large(triangle.column_index, count);
  triangle.column_index.assign(index.begin(), index.end());
  return triangle;
}

}  // namespace

SparseLu::SparseLu(const SparseMatrix& a)
    : row_order_(a.rows), column_order_(a.rows), row_scale_(a.rows) {
  if (a.values.empty()) return;
  const std::shared_ptr<void> numeric = factorize(a, pivot_ratio_);
  if (pivot_ratio_ == 0) return;
  long in_lower = 0, in_upper = 0, n = 0, pivots = 0, multiplies = 0;
  check(umfpack_dl_get_lunz(&in_lower, &in_upper, &n, &n, &pivots, numeric.get()));
  lower_ = copy_triangle(n, in_lower, [&](long* start, long* index, double* values) {
    return umfpack_dl_get_numeric(start, index, values, nullptr, nullptr, nullptr,
                                  row_order_.data(), column_order_.data(), nullptr, &multiplies,
                                  row_scale_.data(), numeric.get());
  });
  upper_ = copy_triangle(n, in_upper, [&](long* start, long* index, double* values) {
    return umfpack_dl_get_numeric(nullptr, nullptr, nullptr, start, index, values, nullptr, nullptr,
                                  nullptr, nullptr, nullptr, numeric.get());
  });
  if (multiplies == 0) row_scale_ = row_scale_.cwiseInverse();
}

bool SparseLu::has_positive_pivots() const {
  return pivot_ratio_ > 0 && row_order_ == column_order_ &&
         std::all_of(upper_.row_start.begin() + 1, upper_.row_start.end(),
                     [&](int end) { return upper_.values[end - 1] > 0; });
}

Matrix SparseLu::solve(Matrix b, bool transposed) const {
  const std::vector<long>& from = transposed ? column_order_ : row_order_;
  const std::vector<long>& to = transposed ? row_order_ : column_order_;
  if (!transposed) b.array().colwise() *= row_scale_.array();
  std::vector<Entries> x(b.rows());
  for (Index first = 0; first < b.cols(); first += lanes) {
    allow_interruption();
    const Index count = std::min(lanes, b.cols() - first);
    for (Index i = 0; i < b.rows(); ++i) {
      for (Index j = 0; j < lanes; ++j) x[i][j] = j < count ? b(from[i], first + j) : 0;
    }
    solve_forwards(transposed ? upper_ : lower_, x.data());
    solve_backwards(transposed ? lower_ : upper_, x.data());
    for (Index i = 0; i < b.rows(); ++i) {
      for (Index j = 0; j < count; ++j) b(to[i], first + j) = x[i][j];
    }
  }
  if (transposed) b.array().colwise() *= row_scale_.array();
  return b;
}

}  // namespace sympex::lqr
