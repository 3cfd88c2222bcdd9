#pragma once

#include <vector>

#include "loads/pieces.hpp"
#include "sympex/integrators/loads.hpp"

namespace sympex::detail::forcing {

/// How one load acts on some oscillators, from number `first` on.
struct Coupling {
  std::size_t load;
  std::size_t first;
  std::vector<double> shares;
};

/// Modal amplitudes with yᵢ'' + (α + βλᵢ) yᵢ' + λᵢ yᵢ = Σ shareᵢ·a(t), advanced exactly under
/// polynomials a.
class Oscillators {
 public:
  /// Steps that differ by `slack` or less, as rounded times do, share their weights. The clock is
  /// then off by that much at most, however many steps there are.
  Oscillators(std::vector<double> stiffness, Damping damping, double slack);

  std::vector<double> y, rate;

  const std::vector<double>& stiffness() const { return stiffness_; }

  void come_to_rest();
  bool is_at_rest() const;

  /// ½Σ (rateᵢ² + λᵢyᵢ²).
  double energy() const;

  /// Takes a step of h, over which each load goes through its polynomial. Returns the work
  /// ∫ Σ shareᵢ·a(t)·yᵢ' dt of the `working` couplings.
  double advance(double h, const std::vector<Polynomial>& loads,
                 const std::vector<Coupling>& driving, const std::vector<Coupling>& working);

 private:
  struct Weights {
    double step = 0;
    std::size_t rows = 0;
    std::vector<double> values;  ///< Row k has impulse integral k of each oscillator.
    std::size_t last_used = 0;
  };

  const Weights& weights_for(double h, std::size_t rows);
  const double* row(const Weights& weights, std::size_t k) const;

  /// Adds to `change` the integral of that order, in s, of y - y(0) over the step.
  void add_change(const Weights& weights, std::size_t order, const std::vector<Polynomial>& loads,
                  const std::vector<Coupling>& driving, std::vector<double>& change) const;

  /// Adds factor·Σₖ a⁽ᵏ⁾·share·(integral `first_row` + k).
  void add_responses(const Weights& weights, std::size_t first_row, double factor,
                     const std::vector<Polynomial>& loads, const std::vector<Coupling>& driving,
                     std::vector<double>& sums) const;

  std::vector<double> stiffness_;
  Damping damping_;
  double slack_;
  double lag_ = 0;
  std::vector<Weights> known_;
  std::size_t uses_ = 0;
  std::vector<double> change_;
};

}  // namespace sympex::detail::forcing
