#pragma once

#include "kernels/matrix_product.hpp"

namespace sympex::detail {

/// A second-order operator that lets a recurrence join its own sweeps to the product with K.
class StoredStiffness {
 public:
  virtual ~StoredStiffness() = default;
  virtual const kernels::MatrixProduct& stiffness() const = 0;
  virtual bool has_diagonal_mass() const = 0;

  /// Whether K + shift²·M is positive definite, at the cost of a factorisation.
  virtual bool is_definite_with(double shift) const = 0;

  /// The diagonal of M, and its reciprocals. Null for the identity.
  virtual const double* masses() const = 0;
  virtual const double* inverse_masses() const = 0;
};

}  // namespace sympex::detail
