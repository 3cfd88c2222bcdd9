#include "matrix.hpp"

#include <algorithm>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::petsc {
namespace {

using detail::message;

bool offers(Mat matrix, MatOperation operation) {
  PetscBool has = PETSC_FALSE;
  call(MatHasOperation, matrix, operation, &has);
  return has == PETSC_TRUE;
}

bool is_aij(Mat matrix) {
  return has_type(matrix, MATSEQAIJ, MATMPIAIJ);
}

Handle<Mat> checked(Mat matrix, std::string_view name) {
  if (matrix == nullptr) throw InputError(message(name, " is null"));
  const Communicator ranks(matrix);
  PetscBool is_assembled = PETSC_FALSE;
  call(MatAssembled, matrix, &is_assembled);
  if (ranks.any(!is_assembled)) {
    throw InputError(message(name, " is not assembled; call MatAssemblyEnd() first"));
  }
  PetscInt rows = 0;
  PetscInt columns = 0;
  call(MatGetLocalSize, matrix, &rows, &columns);
  if (ranks.any(rows != columns)) {
    throw InputError(message(name, " must be square, with rows and columns shared out alike"));
  }
  if (ranks.any(rows == 0)) {
    throw InputError(message("some rank has no row of ", name, "; use fewer ranks"));
  }
  const bool has_entries = offers(matrix, MATOP_GET_ROW) || has_type(matrix, MATNEST);
  if (is_aij(matrix) || !has_entries) return Handle<Mat>::share(matrix);
  Handle<Mat> converted;
  call(MatConvert, matrix, MATAIJ, MAT_INITIAL_MATRIX, converted.out());
  return converted;
}

// An entry that is not stored reads as zero.
bool may_lack_diagonal_entries(Mat a) {
  Handle<Vec> diagonal;
  call(MatCreateVecs, a, nullptr, diagonal.out());
  call(MatGetDiagonal, a, Vec{diagonal});
  call(VecAbs, Vec{diagonal});
  PetscReal smallest = 0;
  call(VecMin, Vec{diagonal}, nullptr, &smallest);
  return smallest == 0;
}

}  // namespace

Matrix::Matrix(Mat matrix, std::string_view name, std::vector<double> row_sums)
    : matrix_(checked(matrix, name)), ranks_(matrix_), by_differences_(!row_sums.empty()) {
  PetscInt rows = 0;
  call(MatGetLocalSize, get(), &rows, nullptr);
  rows_ = static_cast<std::size_t>(rows);
  if (ranks_.any(by_differences_ && row_sums.size() != rows_)) {
    throw InputError(message("give one row sum for each of a rank's rows of ", name, ", or none"));
  }
  call(MatCreateVecs, get(), x_.out(), y_.out());
  double entries = 7 * static_cast<double>(rows_);  // A guess, for a matrix that hides them.
  double work = entries;
  if (is_aij(get())) {
    split_rows(std::move(row_sums));
    entries = static_cast<double>(block_->matrix->values.size() + couplings_.size());
    work = block_->cost + 3 * static_cast<double>(couplings_.size());
  }
  entry_count_ = ranks_.total(entries);
  cost_ = ranks_.largest(work) + 3 * ranks_.latency();

  std::vector<double> image(rows_);
  apply(ranks_.noise(rows_, 1), image);
  if (!std::isfinite(ranks_.total(kernels::sum_of_magnitudes(image)))) {
    throw InputError(message(name, " has an entry that is not finite"));
  }
}

void Matrix::split_rows(std::vector<double> row_sums) {
  PetscInt first = 0;
  PetscInt end = 0;
  call(MatGetOwnershipRange, get(), &first, &end);
  MatInfo info;
  call(MatGetInfo, get(), MAT_LOCAL, &info);
  SparseMatrix block;
  block.rows = block.columns = rows_;
  block.row_start.reserve(rows_ + 1);
  block.column_index.reserve(static_cast<std::size_t>(info.nz_used));
  block.values.reserve(block.column_index.capacity());

  std::vector<PetscInt> foreign_columns;
  const ErrorTrap trap;
  for (PetscInt row = first; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    trap.check(MatGetRow(get(), row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) {
      if (columns[k] >= first && columns[k] < end) {
        block.column_index.push_back(static_cast<int>(columns[k] - first));
        block.values.push_back(values[k]);
      } else {
        couplings_.push_back({static_cast<int>(row - first), 0, values[k]});
        foreign_columns.push_back(columns[k]);
      }
    }
    block.row_start.push_back(static_cast<int>(block.values.size()));
    trap.check(MatRestoreRow(get(), row, &count, &columns, &values));
  }
  block_.emplace(std::move(block), std::move(row_sums));
  plan_exchange(foreign_columns);
}

void Matrix::plan_exchange(const std::vector<PetscInt>& columns) {
  std::vector<PetscInt> needed = columns;
  std::sort(needed.begin(), needed.end());
  needed.erase(std::unique(needed.begin(), needed.end()), needed.end());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const auto place = std::lower_bound(needed.begin(), needed.end(), columns[k]);
    couplings_[k].column = static_cast<int>(place - needed.begin());
  }
  const auto count = static_cast<PetscInt>(needed.size());
  Handle<IS> from;
  call(ISCreateGeneral, PETSC_COMM_SELF, count, needed.data(), PETSC_COPY_VALUES, from.out());
  call(VecCreateSeq, PETSC_COMM_SELF, count, ghosts_.out());
  call(VecScatterCreate, Vec{x_}, IS{from}, Vec{ghosts_}, nullptr, exchange_.out());
}

void Matrix::apply(ConstView x, View y) const {
  if (block_ && ranks_.count() == 1) return block_->apply(x, y);
  const ErrorTrap trap;
  const Loan input(x_, x);
  if (!block_) {
    const Loan output(y_, y);
    return trap.check(MatMult(get(), x_, y_));
  }
  trap.check(VecScatterBegin(exchange_, x_, ghosts_, INSERT_VALUES, SCATTER_FORWARD));
  block_->apply(x, y);
  trap.check(VecScatterEnd(exchange_, x_, ghosts_, INSERT_VALUES, SCATTER_FORWARD));
  const double* ghosts = nullptr;
  trap.check(VecGetArrayRead(ghosts_, &ghosts));
  for (const auto& [row, column, value] : couplings_) {
    y[row] += value * (ghosts[column] - (by_differences_ ? x[row] : 0.0));
  }
  trap.check(VecRestoreArrayRead(ghosts_, &ghosts));
}

std::vector<double> Matrix::diagonal() const {
  if (!offers(get(), MATOP_GET_DIAGONAL)) return {};
  std::vector<double> values(rows_);
  const Loan output(y_, values);
  call(MatGetDiagonal, get(), Vec{y_});
  return values;
}

Handle<Mat> sum_of(Mat a, double factor, Mat b) {
  Handle<Mat> sum;
  call(MatDuplicate, a, MAT_COPY_VALUES, sum.out());
  call(MatSetOption, Mat{sum}, MAT_NEW_NONZERO_LOCATIONS, PETSC_TRUE);
  call(MatSetOption, Mat{sum}, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE);
  Handle<Mat> identity;
  if (b == nullptr && may_lack_diagonal_entries(a)) {
    // MatShift would move all later rows for each entry that it inserts.
    PetscInt rows = 0;
    call(MatGetLocalSize, a, &rows, nullptr);
    call(MatCreateAIJ, Communicator(a).get(), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 1,
         nullptr, 0, nullptr, identity.out());
    call(MatAssemblyBegin, Mat{identity}, MAT_FINAL_ASSEMBLY);
    call(MatAssemblyEnd, Mat{identity}, MAT_FINAL_ASSEMBLY);
    call(MatShift, Mat{identity}, 1.0);
    b = identity;
  }
  if (b == nullptr) {
    call(MatShift, Mat{sum}, factor);
  } else {
    call(MatAXPY, Mat{sum}, factor, b, DIFFERENT_NONZERO_PATTERN);
  }
  MatNullSpace soft_modes = nullptr;
  call(MatGetNearNullSpace, a, &soft_modes);
  call(MatSetNearNullSpace, Mat{sum}, soft_modes);
  return sum;
}

}  // namespace sympex::petsc
