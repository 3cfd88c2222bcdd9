#include <array>
#include <cmath>

#include "support/models.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::testing {
namespace {

SparseMatrix ring_stiffness(int n, double onsite) {
  return add(add(chain_stiffness(n), SparseMatrix::identity(n), onsite),
             SparseMatrix::from_triplets(n, n, {{0, n - 1, -1}, {n - 1, 0, -1}}));
}

OperatorPtr matrix_free(const SparseMatrix& h) {
  return make_matrix_free_operator(h.rows, [h](ConstView x, View y) { h.multiply(x, y); });
}

TEST(Operator, SolversInvertHAndItsShiftedSquare) {
  constexpr int n = 40;
  const SparseMatrix consistent = add(SparseMatrix::identity(n), chain_stiffness(n), -1.0 / 6);
  const SparseMatrix drift = SparseMatrix::from_triplets(n, n, {{0, 3, 0.4}, {7, 2, -0.3}});
  const std::vector<OperatorPtr> operators{
      make_second_order_operator(chain_stiffness(n)),
      make_second_order_operator(ring_stiffness(n, 0.1), consistent),
      make_second_order_operator(ring_stiffness(n, -1.3)),
      make_operator(
          hamiltonian_of(drift, scaled(consistent, 1e3), scaled(chain_stiffness(n), -1e-3)))};
  for (const OperatorPtr& h : operators) {
    for (const double shift : {0.0, 0.7}) {
      const Vector b = random_vector(2 * n, 1);
      Vector x = b, once(2 * n), twice(2 * n);
      h->solver(shift)->solve(std::array{View(x)}, 0);
      h->apply(x, once);
      h->apply(once, twice);
      for (int i = 0; i < 2 * n; ++i) twice[i] -= shift * shift * x[i];
      EXPECT_LT(relative_error(shift == 0 ? once : twice, b), 1e-10);
    }
  }
}

TEST(Operator, RemembersItsFactorisations) {
  const OperatorPtr h = make_second_order_operator(chain_stiffness(5));
  bool computed = false;
  const SolverPtr first = h->solver(2, &computed);
  EXPECT_TRUE(computed);
  EXPECT_EQ(h->solver(2, &computed), first);
  EXPECT_FALSE(computed);
}

TEST(Operator, FindsAMatrixThatIsSingularOnlyUpToRounding) {
  const SparseMatrix k = scaled(ring_stiffness(50, 1e-15), 0.3);
  EXPECT_TRUE(
      refuses<NumericalError>([&] { make_second_order_operator(k)->solver(0); }, "singular"));
  EXPECT_TRUE(refuses<NumericalError>([&] { factorize_symmetric(k); }, "singular"));
}

TEST(Operator, RecognisesSecondOrderForm) {
  const OperatorPtr h = make_operator(second_order(chain_stiffness(3)));
  EXPECT_NE(dynamic_cast<const SecondOrderOperator*>(h.get()), nullptr);
}

TEST(Operator, NamesWhatIsWrongWithAMatrix) {
  const auto dense = [](const Vector& h) { return [h] { make_dense_operator(2, h); }; };
  EXPECT_TRUE(refuses<InputError>(dense({1, 0, 0, 1}), "(2,2) = 1 needs (1,1) = -1"));
  EXPECT_TRUE(refuses<InputError>(dense({0, NAN, -1, 0}), "(1,2) = nan"));
  EXPECT_TRUE(refuses<InputError>(dense({0, 1, INFINITY, 0}), "(2,1) = inf"));
  EXPECT_TRUE(refuses<InputError>([] { make_operator(SparseMatrix::identity(3)); }, "odd"));
  EXPECT_TRUE(
      refuses<InputError>([] { matrix_free(SparseMatrix::identity(4)); }, "not Hamiltonian"));

  const SparseMatrix half = SparseMatrix::from_dense(2, 2, Vector{2, 0, -1, 2});
  const SparseMatrix indefinite = SparseMatrix::from_dense(2, 2, Vector{1, 2, 2, 1});
  EXPECT_TRUE(
      refuses<InputError>([&] { make_second_order_operator(half); }, "(2,1) = -1 but (1,2) = 0"));
  EXPECT_TRUE(refuses<InputError>([&] { make_second_order_operator(indefinite, indefinite); },
                                  "M is not positive definite"));
}

TEST(Operator, WithoutSolvesTakesProductsOrSaysSo) {
  const PluckedString string(300);
  const OperatorPtr h = matrix_free(string.hamiltonian);
  Vector y(600);
  EXPECT_EQ(apply(h, MatrixFunction::exp, 1, string.initial, y).solves, 0U);
  EXPECT_LT(energy_error(string.hamiltonian, y, string.at(1)), 1e-8);

  KrylovOptions options;
  options.method = KrylovMethod::heks;
  EXPECT_TRUE(refuses<InputError>(
      [&] { apply(h, MatrixFunction::exp, 1, string.initial, y, options); }, "lanczos"));
}

}  // namespace
}  // namespace sympex::testing
