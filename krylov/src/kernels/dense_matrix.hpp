#pragma once

#include <vector>

#include "kernels/padded_vector.hpp"
#include "sympex/krylov/view.hpp"

namespace sympex::kernels {

/// A square matrix so small that a call of the BLAS would cost as much as its product.
class DenseMatrix {
 public:
  DenseMatrix() = default;

  /// From order × order values, column after column.
  DenseMatrix(std::size_t order, ConstView values);

  /// y = Ax, and y += Ax in sums that start from y. The vectors do not overlap.
  void multiply(const double* x, PaddedVector& y) const;
  void add_product(const double* x, PaddedVector& y) const;

  /// q += weight·Ap, p -= weight·Bq and q += weight·Ap, as often as `count` says, on x = [q; p].
  /// `room` has two vectors of the matrices' order. False, with y as it was, if it is not finite.
  friend bool shear(const DenseMatrix& a, const DenseMatrix& b, double weight, int count,
                    ConstView x, View y, Span<PaddedVector> room);

  /// The work of a product, in rough nanoseconds.
  static double cost(std::size_t order);

 private:
  /// y += weight·Ax. Unless `adds_last`, the sums start from y, and the weight must be 1.
  template <class Pack>
  void update(bool adds_last, double weight, const double* x, double* y) const;

  std::size_t order_ = 0;
  std::size_t stride_ = 0;  // between columns
  PaddedVector values_{0};
};

}  // namespace sympex::kernels
