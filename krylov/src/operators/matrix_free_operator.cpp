#include <cmath>

#include "operators/checks.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/detail/noise.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

using detail::message;
using Product = std::function<void(ConstView, View)>;
using Factorize = std::function<SolverPtr(double)>;

class MatrixFreeOperator : public Operator {
 public:
  MatrixFreeOperator(std::size_t size, Product product, Factorize factorize)
      : size_(size), product_(std::move(product)), factorize_(std::move(factorize)) {}

  std::size_t size() const override { return size_; }
  void apply(ConstView x, View y) const override { product_(x, y); }
  SolverPtr factorize(double shift) const override {
    return factorize_ ? factorize_(shift) : nullptr;
  }

  /// The entries are out of sight, but two products show how q and p compare.
  std::vector<double> balance() const override {
    const double upper = coupling(&View::q, &View::p);
    const double lower = coupling(&View::p, &View::q);
    const double weight = upper > 0 && lower > 0 ? std::pow(lower / upper, 0.25) : 1.0;
    std::vector<double> weights(size_, 1 / weight);
    std::fill_n(weights.begin(), size_ / 2, weight);
    return weights;
  }

 private:
  using Half = View (View::*)() const;

  /// The size of the block of H that maps one half to the other.
  double coupling(Half to, Half from) const {
    std::vector<double> x(size_, 0.0);
    std::vector<double> y(size_);
    kernels::copy(kernels::noise(size_ / 2), (View(x).*from)());
    apply(x, y);
    return kernels::sum_of_magnitudes((View(y).*to)());
  }

  std::size_t size_;
  Product product_;
  Factorize factorize_;
};

/// xᵀJHy = yᵀJHx must hold for any two vectors.
void require_hamiltonian(const Operator& h) {
  const std::vector<double> weights = h.balance();
  std::vector<double> x = kernels::noise(h.size(), 1);
  std::vector<double> y = kernels::noise(h.size(), 2);
  for (std::size_t i = 0; i < h.size(); ++i) {
    x[i] /= weights[i];
    y[i] /= weights[i];
  }
  std::vector<double> image(h.size());
  std::vector<double> terms(h.size());
  double magnitude = 0;
  const auto form = [&](ConstView left, ConstView right) {
    h.apply(right, image);
    detail::require_finite(image, "the product with H");
    kernels::apply_j(image, terms);
    const double value = kernels::dot(left, terms);
    kernels::multiply(left, terms, terms);
    magnitude += kernels::sum_of_magnitudes(terms);
    return value;
  };
  const double one_way = form(x, y);
  const double other_way = form(y, x);
  if (std::abs(one_way - other_way) > 1e-11 * magnitude) {
    throw InputError(message("H is not Hamiltonian: for two trial vectors xᵀJHy = ", one_way,
                             " and yᵀJHx differ by ", one_way - other_way));
  }
}

}  // namespace

OperatorPtr make_matrix_free_operator(std::size_t size, Product apply, Factorize factorize) {
  if (size == 0 || size % 2 != 0) {
    throw InputError(message("the size of H must be even and positive, not ", size));
  }
  if (!apply) throw InputError("a matrix-free operator needs a function that applies H");
  auto hamiltonian =
      std::make_shared<MatrixFreeOperator>(size, std::move(apply), std::move(factorize));
  require_hamiltonian(*hamiltonian);
  return hamiltonian;
}

}  // namespace sympex
