// A rod with fixed ends, in linear finite elements, swings in its third mode: mpirun -n 2 rod
#include <cmath>
#include <sympex/integrators/run.hpp>
#include <sympex/petsc/operator.hpp>
#include <vector>

constexpr PetscInt n = 10'001;
constexpr double h = 1.0 / (n + 1);

// Stands for your own assembly.
PetscErrorCode assemble(double diagonal, double beside, Mat* matrix) {
  PetscInt first, end;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, nullptr, 2, nullptr,
                         matrix));
  PetscCall(MatGetOwnershipRange(*matrix, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    const PetscInt columns[] = {i - 1, i, i + 1 < n ? i + 1 : -1};  // PETSc skips -1
    const double values[] = {beside, diagonal, beside};
    PetscCall(MatSetValues(*matrix, 1, &i, 3, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY);
}

int main(int count, char** words) {
  PetscCall(PetscInitialize(&count, &words, nullptr, nullptr));
  Mat stiffness, mass;
  PetscInt first, end;
  PetscCall(assemble(2 / h, -1 / h, &stiffness));
  PetscCall(assemble(4 * h / 6, h / 6, &mass));
  PetscCall(MatGetOwnershipRange(stiffness, &first, &end));
  {
    const auto hamiltonian = sympex::petsc::make_second_order_operator(stiffness, mass);
    std::vector<double> x(hamiltonian->size());  // [q; p] on this rank's rows
    for (PetscInt i = first; i < end; ++i) x[i - first] = std::sin(3 * M_PI * (i + 1) * h);

    sympex::RunOptions options;
    options.time = {0.0, 1.25, 0.05};
    const sympex::RunReport report = sympex::run(sympex::FunctionSystem(hamiltonian), x, options);

    double middle = first <= n / 2 && n / 2 < end ? x[n / 2 - first] : 0;
    hamiltonian->sum({&middle, 1});
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "q(1/2) = %.10f, energy drift %.1e\n", middle,
                          report.largest_drift));
  }
  PetscCall(MatDestroy(&stiffness));
  PetscCall(MatDestroy(&mass));
  return PetscFinalize();
}
