#pragma once

#include "support/errors.hpp"
#include "support/reference.hpp"

/// Matrices and vectors that many tests use.
namespace sympex::testing {

/// stiffness·tridiag(-1, 2, -1); free ends have 1 in the corners.
SparseMatrix chain_stiffness(int count, double stiffness = 1, bool free_ends = false);

/// [A B; C -Aᵀ]. An empty block stands for zero.
SparseMatrix hamiltonian_of(const SparseMatrix& a, const SparseMatrix& b, const SparseMatrix& c);

/// [0 I; -K 0].
SparseMatrix second_order(const SparseMatrix& stiffness);

SparseMatrix scaled(SparseMatrix matrix, double factor);

Vector random_vector(std::size_t size, unsigned seed);

/// A unit string with fixed ends, at rest with the shape exp(-(x - 0.45)²/0.005).
struct PluckedString {
  explicit PluckedString(int points);

  /// The sum of its modes.
  Vector at(double t) const;

  SparseMatrix stiffness, hamiltonian;
  Vector initial;
};

}  // namespace sympex::testing
