#pragma once

#include <optional>

#include "odeint/probing/neighbourhood.hpp"
#include "sympex/krylov/operator.hpp"
#include "sympex/krylov/options.hpp"

// From a system's values to its linear part: the pairing of q and p, the Jacobian, its Hamiltonian
// part, and an origin.
namespace sympex::detail {

/// Which values of the user's state x are q, and which p belongs to each, from 2 to 6 evaluations.
/// Any order gives a consistent scheme; only the right one has a Hamiltonian linear part.
Order find_pairing(FlatSystem& system, ConstView x, double t);

/// How far a matrix is from the Jacobian, in a direction that it was not measured in.
struct Misfit {
  double share = 0;               ///< Of the system's own change; 0 if it is within the noise.
  std::vector<std::size_t> rows;  ///< The first and the last that do not fit.
};

Misfit misfit_of(const SparseMatrix& matrix, const Neighbourhood& system);

struct ProbedJacobian {
  SparseMatrix matrix;
  double misfit = 0;  ///< A bound on what it lacks, as a share of what it has.
};

/// The diagonals of a grid's Jacobian, from about 2d evaluations for d of them, whatever the size.
struct Diagonals {
  std::optional<ProbedJacobian> jacobian;
  bool is_dense = false;  ///< Some column is. The result then has the strongest couplings alone.
};

Diagonals probe_diagonals(const Neighbourhood& system);

/// Up to this size of the state, any pattern is affordable.
inline constexpr std::size_t largest_dense_size = 2 * 1024;

/// The Jacobian of any pattern, from some √n evaluations where its entries are scattered and from
/// 4n where it is dense. Nothing if that would cost too much.
std::optional<SparseMatrix> probe_by_bisection(const Neighbourhood& system);

/// As much of the Jacobian as steps of length h need, or nothing if that cannot be had. A costly
/// probe is tried only if it `is_needed`. Throws InputError if the system's values are random.
std::optional<ProbedJacobian> probe_jacobian(const Neighbourhood& system, double h, bool is_needed);

/// Gives one value to all that are within `noise` of the median, if most are, so that the constant
/// coefficients of a stencil are known as such.
void level(View values, double noise);

/// Of a sample.
double median_of(ConstView values);

struct HamiltonianPart {
  OperatorPtr hamiltonian;  ///< In the variables (q, masses·p).
  Vector masses;  ///< Empty unless p is really a velocity, of bodies with these unequal masses.
  std::vector<std::size_t> anchors;  ///< Nodes that pull but feel nothing, as a fixed end does.

  /// The sum of the magnitudes in each row of H, over the columns of q and of p.
  std::vector<PerHalf> row_sizes;

  /// How much an on-site ω² that was left out of H varies with the state.
  double on_site_variation = 0;
};

/// As much of a Jacobian as a Hamiltonian matrix can hold. Damping, and the pull of a fixed node on
/// its neighbours, are left out, as is a nonlinear on-site term that steps of length h can follow.
HamiltonianPart hamiltonian_part(const SparseMatrix& jacobian, const Neighbourhood& system,
                                 double h);

/// The same for a Jacobian in which each dq/dt depends on its own p alone; else nothing.
std::optional<HamiltonianPart> second_order_part(const SparseMatrix& jacobian,
                                                 const Neighbourhood& system, double h);

/// One value for two entries that ought to be equal. The mean of two that are far apart would put
/// into H, and so into the remainder, a coupling that the system does not have.
inline double common_value(double a, double b) {
  if (std::abs(a - b) <= 1e-3 * std::abs(a + b)) return (a + b) / 2;
  if (a * b <= 0) return 0;
  return std::abs(a) < std::abs(b) ? a : b;
}

/// Springs with a rest length, or a fixed end away from zero, add a constant force that is as stiff
/// as H. No kick can apply that accurately, but it vanishes if q is measured from the equilibrium.
///
/// Returns that q for q'' = -M⁻¹Kq + M⁻¹`force`, or nothing if steps of length h can follow the
/// force, or H is not of this form. The force was found at `q`, with the rounding error `noise`.
Vector stiff_equilibrium(const HamiltonianPart& linear, double highest_frequency, ConstView q,
                         Vector force, double noise, double h, KrylovReport& work);

}  // namespace sympex::detail
