#pragma once

#include <petscmat.h>

#include <string>
#include <type_traits>
#include <utility>

#include "sympex/krylov/view.hpp"

// Ownership and errors for PETSc's C interface.
namespace sympex::petsc {

static_assert(std::is_same_v<PetscScalar, double>, "sympex needs a PETSc for real doubles");

/// While it lives, PETSc's errors are kept here and not printed.
class ErrorTrap {
 public:
  ErrorTrap();
  ErrorTrap(const ErrorTrap&) = delete;
  ErrorTrap& operator=(const ErrorTrap&) = delete;
  ~ErrorTrap();

  /// Throws the InputError, NumericalError or std::bad_alloc that a code other than 0 stands for.
  void check(PetscErrorCode code) const;

 private:
  std::string cause_;
};

/// Calls a function of PETSc, and throws if it fails.
template <class Function, class... Arguments>
void call(Function function, Arguments... arguments) {
  const ErrorTrap trap;
  trap.check(function(arguments...));
}

template <class Pointer>
PetscObject as_object(Pointer pointer) {
  return reinterpret_cast<PetscObject>(pointer);
}

/// One reference to a Mat, Vec, KSP or the like.
template <class Pointer>
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : pointer_(std::exchange(other.pointer_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(pointer_, other.pointer_);
    return *this;
  }
  ~Handle() {
    // An operator in main() often outlives PetscFinalize().
    if (!PetscFinalizeCalled) static_cast<void>(PetscObjectDereference(as_object(pointer_)));
  }

  /// A further reference to someone else's object.
  static Handle share(Pointer pointer) {
    call(PetscObjectReference, as_object(pointer));
    Handle handle;
    handle.pointer_ = pointer;
    return handle;
  }

  operator Pointer() const { return pointer_; }

  /// Where PETSc puts a new object. The handle must be empty.
  Pointer* out() { return &pointer_; }

 private:
  Pointer pointer_ = nullptr;
};

/// Makes a Vec use our array instead of its own, for a while.
class Loan {
 public:
  Loan(Vec vector, ConstView values) : vector_(vector) {
    call(VecPlaceArray, vector, values.data());
  }
  Loan(const Loan&) = delete;
  Loan& operator=(const Loan&) = delete;
  ~Loan() { static_cast<void>(VecResetArray(vector_)); }

 private:
  Vec vector_;
};

/// Whether the object has one of two types.
template <class Pointer>
bool has_type(Pointer pointer, const char* one, const char* other = "") {
  PetscBool matches = PETSC_FALSE;
  call(PetscObjectTypeCompareAny, as_object(pointer), &matches, one, other, "");
  return matches == PETSC_TRUE;
}

}  // namespace sympex::petsc
