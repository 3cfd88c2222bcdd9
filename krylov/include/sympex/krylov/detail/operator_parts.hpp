#pragma once

#include "sympex/krylov/operator.hpp"

/// What operators in other libraries share with those of this one.
namespace sympex::detail {

/// The largest modulus of an eigenvalue: the operator's own bound, or else an estimate.
double spectral_radius(const Operator& hamiltonian);

[[noreturn]] void throw_singular();

/// The fast and accurate product with a square matrix that make_second_order_operator() uses.
struct LocalProduct {
  LocalProduct(SparseMatrix entries, std::vector<double> row_sums);

  std::function<void(ConstView x, View y)> apply;
  std::shared_ptr<const SparseMatrix> matrix;
  double cost;
};

}  // namespace sympex::detail
