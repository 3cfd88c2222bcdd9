#include <gtest/gtest.h>

#include <sympex/krylov.hpp>
#include <sympex/krylov/eigen.hpp>

#include "oscillator.hpp"

namespace compatibility {
namespace {

using sympex::ConstView;
using sympex::KrylovMethod;
using sympex::MatrixFunction;
using sympex::SparseMatrix;
using sympex::View;

class Divide : public sympex::Solver {
 public:
  explicit Divide(double divisor) : divisor_(divisor) {}
  void solve(sympex::Span<const View> vectors, double /*accuracy*/) const override {
    for (const View vector : vectors) {
      for (double& value : vector) value /= divisor_;
    }
  }
  bool is_direct() const override { return true; }

 private:
  double divisor_;
};

class OwnOperator : public sympex::Operator {
 public:
  std::size_t size() const override { return 2; }
  void apply(ConstView x, View y) const override { oscillator().multiply(x, y); }
  sympex::SolverPtr factorize(double shift) const override {
    return shift == 0 ? nullptr : std::make_shared<Divide>(-4 - shift * shift);
  }
  void sum(View /*values*/) const override {}
  std::size_t rank_count() const override { return 1; }
  std::vector<double> balance() const override { return {2, 1}; }
  double spectral_bound() const override { return 2; }
  double growth_bound() const override { return 0; }
  double product_cost() const override { return 4; }
  sympex::SolveCost solve_cost(double /*budget*/) const override { return {1, 2}; }
};

class OwnSecondOrderOperator : public sympex::SecondOrderOperator {
 public:
  std::size_t size() const override { return 2; }
  void apply_stiffness(ConstView x, View y) const override { y[0] = 8 * x[0]; }
  void apply_mass(ConstView x, View y) const override { y[0] = 2 * x[0]; }
  void solve_mass(View x) const override { x[0] /= 2; }
  bool has_unit_mass() const override { return false; }
  std::vector<double> mass_diagonal() const override { return {2}; }
  sympex::SolverPtr factorize_pencil(double shift) const override {
    return std::make_shared<Divide>(8 + 2 * shift * shift);
  }
};

TEST(Krylov, Views) {
  Vector x{1, 2, 3, 4};
  const View view(x.data(), x.size());
  EXPECT_EQ(view.q().size(), 2U);
  EXPECT_EQ(ConstView(view).p()[0], 3);
  EXPECT_EQ(view.end(), view.data() + 4);
  EXPECT_TRUE(ConstView().empty());
}

TEST(Krylov, Matrices) {
  const SparseMatrix a = SparseMatrix::from_triplets(2, 3, {sympex::Triplet{0, 2, 5}});
  EXPECT_EQ(a.rows * a.columns, 6U);
  EXPECT_EQ(a.row_start, (std::vector{0, 1, 1}));
  EXPECT_EQ(a.column_index, std::vector{2});
  EXPECT_EQ(sympex::transpose(a)(2, 0), 5);
  double seen = 0;
  a.for_each([&](std::size_t, std::size_t, double value) { seen += value; });
  EXPECT_EQ(seen, 5);
  EXPECT_EQ(sympex::from_eigen(2 * sympex::as_eigen(a)).values, Vector{10});
  EXPECT_EQ(sympex::from_eigen(Eigen::Matrix2d::Identity()).values, (Vector{1, 1}));

  const auto b = sympex::add(SparseMatrix::identity(1), SparseMatrix::from_diagonal(Vector{1}), 3);
  Vector x{2};
  sympex::factorize_symmetric(b)->solve(std::vector<View>{x}, 1e-12);
  EXPECT_DOUBLE_EQ(x[0], 0.5);
}

TEST(Krylov, Operators) {
  const auto scalar = [](double value) { return SparseMatrix::from_diagonal(Vector{value}); };
  const auto own = std::make_shared<OwnOperator>();
  const auto product = [&](ConstView x, View y) { own->apply(x, y); };
  const std::vector<sympex::OperatorPtr> operators{
      own,
      std::make_shared<OwnSecondOrderOperator>(),
      sympex::make_operator(oscillator()),
      sympex::make_dense_operator(2, Vector{0, 1, -4, 0}),
      sympex::make_second_order_operator(scalar(4)),
      sympex::make_second_order_operator(scalar(8), scalar(2), {8}),
      sympex::make_matrix_free_operator(2, product),
      sympex::make_matrix_free_operator(2, product, [&](double s) { return own->factorize(s); })};
  for (const auto& h : operators) {
    Vector y(2);
    sympex::apply(h, MatrixFunction::exp, 1, Vector{1, 0}, y);
    EXPECT_NEAR(y[0], std::cos(2), 1e-8);
  }
  bool computed = false;
  const sympex::SolverPtr solver = own->solver(7, &computed);
  EXPECT_TRUE(computed);
  EXPECT_EQ(own->solver(7), solver);
}

TEST(Krylov, Propagator) {
  const Vector u{1, 0};
  Vector y(2), z(2);
  sympex::Propagator propagator(sympex::make_operator(oscillator()));
  propagator.apply(MatrixFunction::phi1, 1, u, y);
  EXPECT_NEAR(y[0], std::sin(2) / 2, 1e-8);
  propagator.apply(MatrixFunction::exp, Vector{1, 2}, u, {y, z});
  EXPECT_NEAR(z[0], std::cos(4), 1e-8);
  propagator.apply_sum(1, {u, u}, y);
  EXPECT_NEAR(y[0], std::cos(2) + std::sin(2) / 2, 1e-8);
  propagator.start(u, {}, 3);
  propagator.state_at(3, y);
  EXPECT_NEAR(y[0], std::cos(6), 1e-8);
  propagator.plan(1);
  propagator.hold_dimension(true);
  propagator.advance(1, u, Vector{0, 8}, y);
  EXPECT_NEAR(y[0], 2 - std::cos(2), 1e-8);
}

TEST(Krylov, OptionsAndReport) {
  sympex::KrylovOptions options;
  options.method = KrylovMethod::arnoldi;
  options.tolerance = 1e-10;
  options.dimension = 0;
  options.max_dimension = 20;
  options.max_memory = 1 << 20;
  options.substeps = options.reorthogonalize = true;
  options.shift = 0;
  options.log = sympex::Log([](sympex::LogLevel level, const std::string& text) {
    EXPECT_TRUE(level == sympex::LogLevel::info && level != sympex::LogLevel::warning) << text;
  });
  options.validate();
  Vector y(2);
  sympex::KrylovReport report;
  report += sympex::apply(sympex::make_operator(oscillator()), MatrixFunction::cos, 1, Vector{1, 0},
                          y, options);
  EXPECT_NEAR(y[0], std::cosh(2), 1e-8);
  EXPECT_EQ(report.method, KrylovMethod::arnoldi);
  EXPECT_GT(report.dimension * report.bases * report.products * report.reductions, 0U);
  EXPECT_EQ(report.solves + report.factorizations + report.fallbacks, 0U);
  EXPECT_LE(report.error_estimate, 1e-10);
}

TEST(Krylov, Names) {
  for (const auto f :
       {MatrixFunction::exp, MatrixFunction::phi1, MatrixFunction::phi2, MatrixFunction::phi3,
        MatrixFunction::phi4, MatrixFunction::cos, MatrixFunction::sign}) {
    EXPECT_EQ(sympex::parse_matrix_function(sympex::name_of(f)), f);
  }
  for (const auto m :
       {KrylovMethod::automatic, KrylovMethod::heks, KrylovMethod::shifted_heks,
        KrylovMethod::lanczos, KrylovMethod::arnoldi, KrylovMethod::extended_arnoldi}) {
    EXPECT_EQ(sympex::parse_krylov_method(sympex::name_of(m)), m);
  }
  EXPECT_GE(sympex::all_matrix_functions().size(), 7U);
  EXPECT_GE(sympex::all_krylov_methods().size(), 6U);
}

TEST(Krylov, ErrorsAndRuntime) {
  EXPECT_THROW(sympex::make_operator(SparseMatrix::identity(2)), sympex::InputError);
  EXPECT_THROW(sympex::factorize_symmetric(SparseMatrix::from_dense(2, 2, Vector{1, 1, 1, 1})),
               sympex::NumericalError);
  static_assert(std::is_base_of_v<sympex::Error, sympex::IoError>);
  static_assert(std::is_base_of_v<std::runtime_error, sympex::Error>);
  sympex::set_thread_count(1);
  EXPECT_EQ(sympex::thread_count(), 1);
  EXPECT_STRNE(sympex::version(), "");
}

}  // namespace
}  // namespace compatibility
