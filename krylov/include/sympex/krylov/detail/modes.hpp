#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "sympex/krylov/operator.hpp"
#include "sympex/krylov/options.hpp"

/// The modes of M q'' + K q = 0 that given forces and initial values excite, true or projected.
/// Matrices are stored column after column.
namespace sympex::detail {

/// What sets the modes in motion. The vector has half the length of a state.
struct Seed {
  enum Kind { force, displacement, velocity };
  Kind kind;
  ConstView vector;
};

/// Modes φᵢ of unit mass, as combinations of stored columns.
struct ModeSet {
  std::vector<double> stiffness;    ///< λᵢ = ωᵢ².
  std::vector<double> uncertainty;  ///< What rounding may have done to λᵢ.

  std::vector<double> rotation;        ///< Column i combines φᵢ. Empty if the columns are modes.
  std::vector<const double*> columns;  ///< Each is zero outside the `length` rows from `first`.
  std::vector<const double*> momenta;  ///< Mφᵢ, where the columns are modes. Else empty.
  std::size_t first = 0;
  std::size_t length = 0;
  std::shared_ptr<const void> storage;

  std::size_t size() const { return stiffness.size(); }

  /// This rank's share of φᵢᵀf.
  std::vector<double> products_with(ConstView f) const;

  /// q += Σ yᵢφᵢ and p += Σ rateᵢMφᵢ.
  void add_state(const SecondOrderOperator& hamiltonian, ConstView y, ConstView rate, View x,
                 std::vector<double>& scratch) const;

  /// This rank's share of yᵢ = φᵢᵀMq and rateᵢ = φᵢᵀp.
  void project(const SecondOrderOperator& hamiltonian, ConstView x, View y, View rate,
               std::vector<double>& scratch) const;
};

/// Modes with the seeds' shares in them: φᵢᵀf of a force, and the amplitudes of other seeds.
struct SeededModes {
  ModeSet modes;
  std::vector<std::vector<double>> shares;
};

/// What all_modes() finds.
ModeSet true_modes(const SecondOrderOperator& hamiltonian, KrylovReport& report);

/// At most `dimension` Ritz modes from products with M⁻¹K. They give every polynomial in M⁻¹K of
/// lower degree exactly on M⁻¹f. Rows that the force has not reached are not stored.
SeededModes polynomial_modes(const SecondOrderOperator& hamiltonian, ConstView force,
                             std::size_t dimension, KrylovReport& report);

/// The block Krylov space of P⁻¹M, with P = K + σ²M, on P⁻¹f for a force and on the other seeds
/// themselves. It holds the static response from the start, and gains the modes from the lowest up.
/// It is orthonormal in P, which gives light and stiff coordinates their due weight.
class ShiftedBasis {
 public:
  /// The operator and the seeds must outlive it. `solver` is for P, to the given accuracy.
  ShiftedBasis(const SecondOrderOperator& hamiltonian, std::vector<Seed> seeds, double shift,
               SolverPtr solver, double accuracy);
  ~ShiftedBasis();

  /// Adds columns up to that many, or until the space is invariant. False if P has turned out not
  /// to be positive definite, after which the basis is useless.
  bool grow(std::size_t dimension, KrylovReport& report);

  std::size_t size() const;
  bool is_exhausted() const;

  /// The Rayleigh-Ritz modes of the columns so far.
  SeededModes modes(KrylovReport& report);

  /// Columns of amplitudes in the modes of a smaller basis, as amplitudes in those of a larger one.
  std::vector<double> converted(ConstView amplitudes, const ModeSet& smaller,
                                const ModeSet& larger) const;

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
  double shift_;
};

}  // namespace sympex::detail
