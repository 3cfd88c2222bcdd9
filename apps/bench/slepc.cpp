// Times SLEPc's MFN on x ← exp(step·H)x, from the state in the file "start".

#include <slepcmfn.h>

#include <type_traits>

#include "peer.hpp"

namespace bench {
namespace {

static_assert(std::is_same_v<PetscInt, int> && std::is_same_v<PetscScalar, double>,
              "the benchmark needs SLEPc with real scalars and 32-bit indices");

void check(PetscErrorCode code) {
  if (code != 0) throw std::runtime_error("SLEPc failed with code " + std::to_string(code));
}

void run(const Arguments& arguments) {
  const Schedule schedule(arguments);
  sympex::SparseMatrix hamiltonian = read_square_matrix("hamiltonian");
  Vector state = read_array<double>("start");
  const auto size = static_cast<PetscInt>(state.size());

  check(SlepcInitializeNoArguments());
  Mat matrix = nullptr;
  Vec x = nullptr;
  Vec y = nullptr;
  check(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, size, size, hamiltonian.row_start.data(),
                                  hamiltonian.column_index.data(), hamiltonian.values.data(),
                                  &matrix));
  check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, size, state.data(), &x));
  check(VecDuplicate(x, &y));

  MFN solver = nullptr;
  FN function = nullptr;
  check(MFNCreate(PETSC_COMM_SELF, &solver));
  check(MFNSetOperator(solver, matrix));
  check(MFNSetType(solver, arguments.at(3).c_str()));
  check(MFNSetDimensions(solver, std::stoi(arguments.at(4))));
  check(MFNSetTolerances(solver, std::stod(arguments.at(5)), 1000));
  check(MFNGetFN(solver, &function));
  check(FNSetType(function, FNEXP));
  check(FNSetScale(function, schedule.step, 1));

  schedule.run([&] {
    check(MFNSolve(solver, x, y));
    check(VecCopy(y, x));
  });
  write_array("end", state);

  check(MFNDestroy(&solver));
  check(VecDestroy(&y));
  check(VecDestroy(&x));
  check(MatDestroy(&matrix));
  check(SlepcFinalize());
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  return bench::guarded_main(argc, argv, "STEP STEPS SECONDS TYPE COLUMNS TOLERANCE", bench::run);
}
