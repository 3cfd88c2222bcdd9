#pragma once

#include <petscmat.h>

#include <memory>
#include <string>
#include <vector>

#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/operator.hpp"

/// Operators on PETSc's distributed matrices.
///
/// Making, using and destroying one are collective on the matrix's communicator, and for one thread
/// at a time. The matrices must be assembled, give each rank a row, and not change afterwards; the
/// operator keeps a reference to them. A matrix that offers only products gets no solves.
///
/// Solves go through a KSP, by default MUMPS, which reads PETSc's options under `options_prefix`.
/// Bad matrices or options throw InputError, and a failed solve NumericalError, on every rank.
namespace sympex::petsc {

/// H = [0 M⁻¹; -K 0], with K symmetric and M symmetric positive definite, or null for the identity.
/// A state is [q; p] on this rank's rows of K. `row_sums`, for those rows, is as for
/// sympex::make_second_order_operator(). Solves with M add "mass_" to the prefix.
std::shared_ptr<const SecondOrderOperator> make_second_order_operator(
    Mat stiffness, Mat mass = nullptr, std::vector<double> row_sums = {},
    const std::string& options_prefix = {});

/// Any Hamiltonian H. `q` and `p` list, pair by pair, the rows of H that make up this rank's state.
/// Without them, the first half of this rank's own rows is q and the second half p.
OperatorPtr make_operator(Mat hamiltonian, IS q = nullptr, IS p = nullptr,
                          const std::string& options_prefix = {});

}  // namespace sympex::petsc
