#include "odeint/probing/probing.hpp"

#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

/// Ω²q = M⁻¹Kq.
Vector apply_frequencies(const SecondOrderOperator& hamiltonian, ConstView q) {
  Vector result(q.size());
  hamiltonian.apply_stiffness(q, result);
  hamiltonian.solve_mass(result);
  return result;
}

/// Solves Ω²q = a for the modes well above `shift`, and leaves those well below it at zero: a free
/// body under a constant force has no equilibrium.
Vector solve_stiff_modes(const SecondOrderOperator& hamiltonian, const Solver& solver, double shift,
                         const Vector& acceleration, KrylovReport& work) {
  const std::size_t n = acceleration.size();
  const auto solve = [&](Vector x) {  // -(Ω² + shift²)⁻¹x
    x.resize(2 * n);
    const View vector = x;
    solver.solve({&vector, 1}, 1e-12);
    ++work.solves;
    x.resize(n);
    return x;
  };
  Vector q(n);
  for (int refinement = 0; refinement < 3; ++refinement) {
    Vector residual = difference(acceleration, apply_frequencies(hamiltonian, q));
    for (int filtering = 0; filtering < 3; ++filtering) {
      const Vector slow = solve(residual);
      for (std::size_t i = 0; i < n; ++i) residual[i] += shift * shift * slow[i];
    }
    q = difference(q, solve(residual));
  }
  return q;
}

}  // namespace

Vector stiff_equilibrium(const HamiltonianPart& linear, double highest_frequency, ConstView q,
                         Vector force, double noise, double h, KrylovReport& work) {
  const auto* hamiltonian = dynamic_cast<const SecondOrderOperator*>(linear.hamiltonian.get());
  if (hamiltonian == nullptr) return {};

  // The force is too fast for the step if h²Ω² enlarges it, and not just its noise.
  const double signal = largest_of(force);
  if (signal == 0) return {};
  Vector& acceleration = force;
  hamiltonian->solve_mass(acceleration);
  const double stiffness = h * h * highest_frequency * highest_frequency;
  const double roughness = largest_of(apply_frequencies(*hamiltonian, acceleration));
  const double gain = h * h * roughness / largest_of(acceleration);
  if (gain <= 1 + 16 * stiffness * noise / signal) return {};

  // An on-site term moves on with the state. A power of q is up to this much rougher than q.
  constexpr double steepening = 40;
  const double of_state = largest_of(apply_frequencies(*hamiltonian, q));
  if (roughness <= steepening * linear.on_site_variation * of_state) return {};

  // A power of 16, so that the operator's factorisation serves again when a load changes.
  const double least_shift = std::max(1e-6 * highest_frequency, 1e-4 / std::abs(h));
  const double shift = std::pow(16, std::ceil(std::log2(least_shift) / 4));
  try {
    bool factorized = false;
    const SolverPtr solver = hamiltonian->solver(shift, &factorized);
    work.factorizations += factorized ? 1 : 0;
    return solver ? solve_stiff_modes(*hamiltonian, *solver, shift, acceleration, work) : Vector{};
  } catch (const NumericalError&) {
    return {};  // An unstable mode lies at the shift. Any origin gives a consistent scheme.
  }
}

}  // namespace sympex::detail
