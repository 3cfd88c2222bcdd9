#pragma once

#include "kernels/matrix_product.hpp"

namespace sympex::detail {

/// A second-order operator that lets a recurrence join its own sweeps to the product with K.
class StoredStiffness {
 public:
  virtual ~StoredStiffness() = default;
  virtual const kernels::MatrixProduct& stiffness() const = 0;
};

}  // namespace sympex::detail
