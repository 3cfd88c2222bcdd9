// Times SLEPc's MFN on x ← exp(step·H)x, from the state in the file "balanced_start".

#include <slepcmfn.h>

#include <type_traits>

#include "peer.hpp"

namespace bench {
namespace {

static_assert(std::is_same_v<PetscInt, int> && std::is_same_v<PetscScalar, double>,
              "the benchmark needs SLEPc with real scalars and 32-bit indices");

void run(const Arguments& arguments) {
  const Schedule schedule(arguments);
  sympex::SparseMatrix hamiltonian = read_square_matrix("hamiltonian");
  Vector state = read_array("balanced_start");
  const auto size = static_cast<PetscInt>(state.size());

  if (SlepcInitializeNoArguments() != 0) throw std::runtime_error("SLEPc does not start");
  PetscPushErrorHandler(PetscAbortErrorHandler, nullptr);  // so that no call returns an error
  Mat matrix = nullptr;
  Vec x = nullptr;
  Vec y = nullptr;
  MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, size, size, hamiltonian.row_start.data(),
                            hamiltonian.column_index.data(), hamiltonian.values.data(), &matrix);
  VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, state.data(), &x);
  VecDuplicate(x, &y);

  MFN solver = nullptr;
  FN function = nullptr;
  MFNCreate(PETSC_COMM_SELF, &solver);
  MFNSetOperator(solver, matrix);
  MFNSetType(solver, arguments.at(3).c_str());
  MFNSetDimensions(solver, std::stoi(arguments.at(4)));
  MFNSetTolerances(solver, std::stod(arguments.at(5)), 1000);
  MFNGetFN(solver, &function);
  FNSetType(function, FNEXP);
  FNSetScale(function, schedule.step, 1);

  const auto advance = [&](double) {
    MFNSolve(solver, x, y);
    VecCopy(y, x);
  };
  schedule.run(advance, [](double) { return 0.0; });  // its cases have no looks
  write_array("end", state);

  MFNDestroy(&solver);
  VecDestroy(&y);
  VecDestroy(&x);
  MatDestroy(&matrix);
  SlepcFinalize();
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  return bench::guarded_main(argc, argv, "STEP STEPS SECONDS TYPE COLUMNS TOLERANCE", bench::run);
}
