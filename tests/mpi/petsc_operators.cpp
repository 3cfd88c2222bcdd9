// Builds operators from PETSc's matrices in the ways that the command does not, and prints one line
// a case: the error against a closed form, or what was thrown. library_test.py judges them.
#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "sympex/krylov/propagator.hpp"
#include "sympex/petsc/operator.hpp"

namespace {

using namespace sympex;
using Entries = std::function<double(int row, int column)>;

constexpr int n = 101;
constexpr double duration = 3;

void check(PetscErrorCode code) {
  if (code != 0) MPI_Abort(PETSC_COMM_WORLD, 1);
}

Mat assemble(int size, const Entries& entries, int local_size = PETSC_DECIDE) {
  Mat matrix = nullptr;
  check(MatCreateAIJ(PETSC_COMM_WORLD, local_size, local_size, size, size, 8, nullptr, 8, nullptr,
                     &matrix));
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  for (int row = first; row < end; ++row) {
    for (int column = 0; column < size; ++column) {
      const double value = entries(row, column);
      if (value != 0) check(MatSetValue(matrix, row, column, value, INSERT_VALUES));
    }
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

double chain(int row, int column) {
  return row == column ? 50 : std::abs(row - column) == 1 ? -25 : 0;
}

/// H = [drag, I; -K, -drag], whose modes turn at √(ω² - drag²).
Entries with_drag(double drag) {
  return [drag](int row, int column) {
    if (row == column) return row < n ? drag : -drag;
    if (row < n) return column == row + n ? 1.0 : 0.0;
    return column < n ? -chain(row - n, column) : 0.0;
  };
}

/// The error in q after a start from rest in a sum of the chain's modes.
double error_of(const OperatorPtr& hamiltonian, int first, KrylovMethod method, double drag = 0) {
  const auto exact = [&](std::size_t i, double t) {
    double q = 0;
    for (int mode = 9; mode <= n; mode += 4) {
      const double angle = M_PI * mode / (n + 1);
      const double rate = std::sqrt(std::pow(10 * std::sin(angle / 2), 2) - drag * drag);
      q += std::sin(angle * static_cast<double>(first + i + 1)) *
           (std::cos(rate * t) + drag / rate * std::sin(rate * t)) / mode;
    }
    return q;
  };
  std::vector<double> x(hamiltonian->size(), 0.0);
  for (std::size_t i = 0; i < x.size() / 2; ++i) x[i] = exact(i, 0);
  KrylovOptions options;
  options.method = method;
  sympex::apply(hamiltonian, MatrixFunction::exp, duration, x, x, options);
  std::vector<double> squares(2, 0.0);
  for (std::size_t i = 0; i < x.size() / 2; ++i) {
    squares[0] += std::pow(x[i] - exact(i, duration), 2);
    squares[1] += std::pow(exact(i, duration), 2);
  }
  hamiltonian->sum(squares);
  return std::sqrt(squares[0] / squares[1]);
}

void print(const std::string& name, const std::function<double()>& outcome) {
  try {
    check(PetscPrintf(PETSC_COMM_WORLD, "%s: %.2e\n", name.c_str(), outcome()));
  } catch (const Error& error) {
    check(PetscPrintf(PETSC_COMM_WORLD, "%s: %s\n", name.c_str(), error.what()));
  }
}

Mat products_only(Mat matrix, int rows) {
  Mat shell = nullptr;
  check(MatCreateShell(PETSC_COMM_WORLD, rows, rows, n, n, matrix, &shell));
  const auto multiply = +[](Mat self, Vec x, Vec y) -> PetscErrorCode {
    Mat inner = nullptr;
    check(MatShellGetContext(self, &inner));
    return MatMult(inner, x, y);
  };
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
  return shell;
}

}  // namespace

int main(int count, char** words) {
  check(PetscInitialize(&count, &words, nullptr, nullptr));
  Mat k = assemble(n, chain);
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(k, &first, &end));
  IS q = nullptr;
  IS p = nullptr;
  check(ISCreateStride(PETSC_COMM_WORLD, end - first, first, 1, &q));
  check(ISCreateStride(PETSC_COMM_WORLD, end - first, n + first, 1, &p));
  Mat upper_triangle = nullptr;
  check(MatSetOption(k, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatConvert(k, MATSBAIJ, MAT_INITIAL_MATRIX, &upper_triangle));

  const auto second_order = [&](Mat stiffness, Mat mass, KrylovMethod method) {
    return
        [=] { return error_of(petsc::make_second_order_operator(stiffness, mass), first, method); };
  };
  const auto general = [&](const Entries& h, IS momenta, KrylovMethod method, double drag) {
    return [=] {
      return error_of(petsc::make_operator(assemble(2 * n, h), q, momenta), first, method, drag);
    };
  };
  for (const KrylovMethod method : all_krylov_methods()) {
    const std::string name(name_of(method));
    print("solved K " + name, second_order(k, nullptr, method));
    print("solved H " + name, general(with_drag(0.5), p, method, 0.5));
  }
  const KrylovMethod solving = KrylovMethod::shifted_heks;
  Mat shell = products_only(k, end - first);
  print("solved H without diagonal", general(with_drag(0), p, solving, 0));
  print("solved SBAIJ", second_order(upper_triangle, nullptr, solving));
  print("solved shell", second_order(shell, nullptr, KrylovMethod::automatic));

  const auto changed = [](const Entries& entries, int at_row, int at_column, double value) {
    return [=](int row, int column) {
      return row == at_row && column == at_column ? value : entries(row, column);
    };
  };
  const auto indefinite = changed(changed(chain, 70, 71, 80), 71, 70, 80);
  print("shell with solves", second_order(shell, nullptr, solving));
  print("lopsided K", second_order(assemble(n, changed(chain, 100, 0, 1e-3)), nullptr, solving));
  print("NaN in K", second_order(assemble(n, changed(chain, 99, 99, NAN)), nullptr, solving));
  print("indefinite M", second_order(k, assemble(n, indefinite), solving));
  print("short M", second_order(k, assemble(n - 1, chain), solving));
  print("idle rank", second_order(assemble(n, chain, first == 0 ? n : 0), nullptr, solving));
  print("damped H", general(changed(with_drag(0), 150, 150, -0.01), p, solving, 0));
  print("rows twice", general(with_drag(0), q, solving, 0));
  return PetscFinalize();
}
