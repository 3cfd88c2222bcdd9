#include "handle.hpp"

#include <algorithm>
#include <new>

#include "sympex/krylov/errors.hpp"

namespace sympex::petsc {
namespace {

PetscErrorCode keep_cause(MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                          PetscErrorType type, const char* text, void* cause) {
  if (type == PETSC_ERROR_INITIAL && text != nullptr) *static_cast<std::string*>(cause) = text;
  return code;
}

}  // namespace

ErrorTrap::ErrorTrap() {
  if (!PetscInitializeCalled) throw InputError("call PetscInitialize() before sympex::petsc");
  check(PetscPushErrorHandler(keep_cause, &cause_));
}

ErrorTrap::~ErrorTrap() {
  static_cast<void>(PetscPopErrorHandler());
}

void ErrorTrap::check(PetscErrorCode code) const {
  if (code == 0) return;
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  const char* kind = nullptr;
  static_cast<void>(PetscErrorMessage(code, &kind, nullptr));
  std::string text = "PETSc: " + (cause_.size() > 1 || kind == nullptr ? cause_ : kind);
  std::replace(text.begin(), text.end(), '\n', ' ');
  switch (code) {
    case PETSC_ERR_LIB:
    case PETSC_ERR_FP:
    case PETSC_ERR_MAT_LU_ZRPVT:
    case PETSC_ERR_MAT_CH_ZRPVT:
    case PETSC_ERR_CONV_FAILED:
    case PETSC_ERR_NOT_CONVERGED:
      throw NumericalError(text);
    default:
      throw InputError(text);
  }
}

}  // namespace sympex::petsc
