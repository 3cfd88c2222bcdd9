#pragma once

#include "flows/flow.hpp"
#include "kernels/dense_matrix.hpp"
#include "projected/stumpff.hpp"
#include "sympex/krylov/detail/all_modes.hpp"

namespace sympex::detail {

/// exp and the φ-functions of a small second-order system, mode by mode.
class ModalMap {
 public:
  /// The Stumpff functions of each mode, for a time and its opposite.
  using Turn = std::vector<Stumpff>;

  explicit ModalMap(AllModes modes);

  const AllModes& modes() const { return modes_; }

  void find_turn(double t, Turn& turn) const;

  /// Takes the amplitudes of the terms, on which the other members work.
  void load(const Terms& terms);

  /// y = Σₖ sᵏφₖ(tH)uₖ + `added`. False, with y as it was, if that is not finite.
  bool evaluate(const Turn& turn, double t, double s, View y, ConstView added = {});

  /// Those of the last evaluation, which is one of many in `whole_time` if `is_step`.
  Errors errors(double t, double whole_time, bool is_step) const;

  /// The same for the least favourable state.
  Errors worst_errors(double t, double whole_time, bool is_step) const;

 private:
  struct Amplitudes {
    explicit Amplitudes(std::size_t n) : position(n), rate(n) {}
    kernels::PaddedVector position, rate;
    bool is_present = false;
  };

  /// In mode i, relative to what it holds.
  Errors errors_of_mode(std::size_t i, double t, double whole_time, bool is_step) const;

  /// By how much the most unstable mode grows.
  double growth(double t) const;

  AllModes modes_;
  std::size_t n_;
  std::vector<double> frequencies_;  // √|λ|
  kernels::DenseMatrix to_q_, to_p_, from_q_, from_p_;
  std::vector<Amplitudes> terms_;
  Amplitudes result_;
  kernels::PaddedVector q_, p_;
};

}  // namespace sympex::detail
