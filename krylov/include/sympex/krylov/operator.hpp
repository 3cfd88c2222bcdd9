#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <memory>
#include <vector>

#include "sympex/krylov/sparse_matrix.hpp"
#include "sympex/krylov/view.hpp"

namespace sympex {

/// A factorisation, or any other way to solve with one matrix. Safe to call from several threads.
class Solver {
 public:
  virtual ~Solver() = default;

  /// Overwrites each right-hand side with its solution. An iterative solver stops at the relative
  /// `accuracy`, and throws NumericalError if it cannot reach it.
  virtual void solve(Span<const View> vectors, double accuracy) const = 0;

  /// False if solutions are only as accurate as asked for.
  virtual bool is_direct() const { return true; }
};

using SolverPtr = std::shared_ptr<const Solver>;

/// Work in rough nanoseconds, from counts and never from a clock, so that choices are repeatable.
struct SolveCost {
  double factorization = std::numeric_limits<double>::infinity();
  double solve = std::numeric_limits<double>::infinity();
};

/// A Hamiltonian matrix H: JH is symmetric, with J = [0 I; -I 0].
///
/// Vectors are this process's part [q; p] of a state. Only size() and apply() are required.
/// Under MPI every rank makes the same calls, and all scalars returned must agree between ranks.
/// Operators are immutable and safe to use from several threads.
class Operator {
 public:
  virtual ~Operator() = default;

  /// The length of the local vectors.
  virtual std::size_t size() const = 0;

  /// y = Hx. The vectors do not overlap.
  virtual void apply(ConstView x, View y) const = 0;

  /// A solver for H if shift is 0, else for H² - shift². Null if the operator offers none.
  /// Throws NumericalError if the matrix is singular to working precision.
  virtual SolverPtr factorize(double shift) const;

  /// Replaces each value by its sum over all ranks.
  virtual void sum(View values) const;

  /// How many ranks share the vectors.
  virtual std::size_t rank_count() const { return 1; }

  /// Positive weights w for which diag(w) H diag(w)⁻¹ is balanced. Errors are measured in the
  /// weighted norm, which makes them independent of units. All 1 by default.
  virtual std::vector<double> balance() const;

  /// A bound on the moduli of the eigenvalues, or infinity (the default) to have one estimated.
  virtual double spectral_bound() const;

  /// A bound on the real parts of the eigenvalues. Infinity by default.
  virtual double growth_bound() const;

  /// The work of apply(), in the units of SolveCost.
  virtual double product_cost() const;

  /// The work of a shifted factorisation and of one solve with it. May answer "infinite" without
  /// looking further where the factorisation is sure to cost more than `budget`.
  virtual SolveCost solve_cost(double budget) const;

  /// factorize(), remembering the last few results for all users of this operator.
  /// Sets `*computed` if the factorisation was not remembered.
  SolverPtr solver(double shift, bool* computed = nullptr) const;

 protected:
  Operator();

 private:
  struct SolverCache;
  std::shared_ptr<SolverCache> solvers_;
};

using OperatorPtr = std::shared_ptr<const Operator>;

/// H = [0 M⁻¹; -K 0], with K symmetric and M symmetric positive definite. The functions here work
/// on vectors of half the state's length. The costs are those for K and for K + shift²·M.
class SecondOrderOperator : public Operator {
 public:
  /// y = Kx. The vectors do not overlap.
  virtual void apply_stiffness(ConstView x, View y) const = 0;

  /// y = Mx. The vectors do not overlap.
  virtual void apply_mass(ConstView x, View y) const = 0;

  /// x ← M⁻¹x.
  virtual void solve_mass(View x) const = 0;

  /// True if M = I, which saves the calls to the two functions above.
  virtual bool has_unit_mass() const { return false; }

  /// The diagonal of M, or an approximation of it.
  virtual std::vector<double> mass_diagonal() const = 0;

  /// A solver for K + shift²·M, or null if the operator offers none.
  /// Throws NumericalError if that matrix is singular to working precision.
  virtual SolverPtr factorize_pencil(double shift) const = 0;

  void apply(ConstView x, View y) const final;
  SolverPtr factorize(double shift) const final;
  std::vector<double> balance() const override;
};

/// H as a 2n × 2n matrix. The form [0 D; -K 0] with a positive diagonal D is recognised and gives a
/// SecondOrderOperator. Throws InputError, naming the entry, if H is not finite or not Hamiltonian.
OperatorPtr make_operator(const SparseMatrix& hamiltonian);

/// The same for a dense H of size × size values, row after row.
OperatorPtr make_dense_operator(std::size_t size, ConstView hamiltonian);

/// H = [0 M⁻¹; -K 0]. An empty `mass` stands for the identity.
///
/// On a fine mesh the diagonal of K rounds away what the low modes depend on: the small sum of each
/// row. Give those sums in `row_sums` if they are known; they then replace the diagonal.
/// Throws InputError, naming the entry, if a matrix is not finite or not symmetric, or if M is not
/// positive definite.
std::shared_ptr<const SecondOrderOperator> make_second_order_operator(
    SparseMatrix stiffness, const SparseMatrix& mass = {}, std::vector<double> row_sums = {});

/// H known only by its product, apply(x, y): y = Hx. `factorize`, if given, works as
/// Operator::factorize. Throws InputError if two trial products show that H is not Hamiltonian.
OperatorPtr make_matrix_free_operator(std::size_t size, std::function<void(ConstView, View)> apply,
                                      std::function<SolverPtr(double shift)> factorize = {});

/// A direct solver for a symmetric matrix: Cholesky if it is positive definite, else LU.
/// Throws NumericalError if the matrix is singular to working precision.
SolverPtr factorize_symmetric(const SparseMatrix& matrix);

}  // namespace sympex
