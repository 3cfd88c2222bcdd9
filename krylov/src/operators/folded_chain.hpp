#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "kernels/pack.hpp"
#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex::detail {

/// A chain or ring of masses and springs, for solves with K + z·M at complex z.
///
/// Each row of a solve waits for its neighbour, so the chain is folded in the middle and both
/// halves are eliminated side by side in one register. The elimination works on row sums and never
/// subtracts, which keeps the slow modes accurate however fine the mesh.
class FoldedChain {
 public:
  using Complex = std::complex<double>;

  /// Row j, and row j from the other end. An odd chain has an idle row before its last.
  using Pair = kernels::PackOf<2>::Type;
  using Vector = std::vector<Pair>;

  struct ComplexPair {
    Pair re, im;
  };

  struct Factors {
    std::vector<ComplexPair> leak;  ///< 1 less the multiplier, which is close to 1.
    std::vector<ComplexPair> inverse_pivot;
    std::vector<ComplexPair> closure;  ///< The open chain's response to the spring that closes it.
  };

  /// With c = -(K + z·M)⁻¹K(q + mix·v):
  ///   q ← keep·q + drift·v + Re(to_q·c),  v ← v + Re(to_v·c).
  struct Update {
    Complex mix;
    double keep, drift;
    Complex to_q, to_v;
  };

  static bool is_chain(const SparseMatrix& stiffness);

  /// `masses` is null for M = I.
  FoldedChain(const SparseMatrix& stiffness, ConstView row_sums, const double* masses);

  /// z must not be real.
  void factorize(Complex z, Factors& factors);
  void update(const Factors& factors, const Update& update, Vector& q, Vector& v);

  /// Between a state [q; Mv] and its folded q and v.
  void fold(ConstView x, Vector& q, Vector& v) const;
  void unfold(const Vector& q, const Vector& v, View x) const;

  /// qᵀKq + vᵀMv, with the magnitude of every spring.
  double squared_energy_norm(const Vector& q, const Vector& v) const;

 private:
  double& at(Vector& folded, std::size_t row) const;
  double across_closure(const Vector& x) const { return x[0][0] - x[idle_][1]; }
  Complex across_closure(const std::vector<ComplexPair>& x) const;

  std::size_t size_;
  std::size_t idle_;
  Vector springs_;  // to the next row inwards
  Vector sums_, masses_;
  double closing_spring_;
  bool has_unit_masses_;
  std::vector<ComplexPair> solution_;
};

}  // namespace sympex::detail
