#pragma once

#include <array>
#include <complex>
#include <vector>

#include "kernels/pack.hpp"
#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex::detail {

/// A chain or ring of masses and springs, for solves with K + z·M at complex z.
///
/// Each row of a solve waits for its neighbour. The chain is therefore cut into as many strands as
/// a register holds, and these are solved side by side. What one passes on to the next is added
/// afterwards, as far as it reaches. The elimination works on row sums and never subtracts, which
/// keeps the slow modes accurate however fine the mesh.
class CutChain {
 public:
  using Complex = std::complex<double>;

  /// Row 0 of each strand, then row 1 of each, and so on. A complex one has two values in turn.
  using Vector = std::vector<kernels::Lanes>;
  using PerStrand = std::array<Complex, kernels::widest>;

  struct Factors {
    Vector leak;  ///< 1 less the multiplier, which is close to 1.
    Vector inverse_pivot;
    PerStrand transfer{};   ///< The product of a strand's multipliers.
    std::size_t reach = 0;  ///< The rows after which such a product is negligible.
    Vector closure;         ///< The open chain's response to the spring that closes a ring.
  };

  /// With c = -(K + z·M)⁻¹K(q + mix·v):
  ///   q ← keep·q + drift·v + Re(to_q·c),  v ← v + Re(to_v·c),  sum ← sum + Re(to_sum·c).
  struct Update {
    Complex mix;
    double keep, drift;
    Complex to_q, to_v, to_sum;
  };

  static bool is_chain(const SparseMatrix& stiffness);

  /// `masses` is null for M = I.
  CutChain(const SparseMatrix& stiffness, ConstView row_sums, const double* masses);

  /// z must not be real.
  void factorize(Complex z, Factors& factors);
  void update(const Factors& factors, const Update& update, Vector& q, Vector& v,
              Vector* sum = nullptr);

  /// Between a state [q; Mv] and its q and v in strands.
  void cut(ConstView x, Vector& q, Vector& v) const;
  void join(const Vector& q, const Vector& v, View x) const;

  /// qᵀKq with the magnitude of every spring, and vᵀMv.
  double squared_strain(Vector& q) const;
  double squared_speed(const Vector& v) const;

 private:
  template <class Visit>
  void for_each_row(const Visit& visit) const;
  template <class Pack, class RightSide, class Use>
  void substitute(const Factors& factors, RightSide right_side, Use use);
  template <class Pack>
  void eliminate(Complex z, Factors& factors) const;
  template <class Pack>
  void find_reach(Factors& factors) const;

  std::size_t place_of(std::size_t row) const { return row % length_ * strands_ + row / length_; }
  void resize(Vector& vector, std::size_t parts = 1) const;
  void fill_margins(Vector& vector) const;
  double across_closure(const Vector& x) const;
  Complex complex_across_closure(const Vector& x) const;

  std::size_t size_, strands_, length_;
  Vector springs_;  // to the next row
  Vector sums_, masses_;
  double closing_spring_;
  bool has_unit_masses_;
  Vector solution_;
};

}  // namespace sympex::detail
