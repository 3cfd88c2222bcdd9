#pragma once

#include <array>
#include <vector>

#include "control/convergence.hpp"
#include "control/readings.hpp"
#include "control/strategy.hpp"

namespace sympex::detail {

/// What one action may get wrong, relative to its result. See Goal.
struct Budget {
  double error = 0;
  double allowance = 0;
  double noise_growth = 1;
  bool polish = true;
};

/// y(s) = Σₖ sᵏφₖ(s·tH)uₖ for s from 0 to 1, in as few segments as its bases allow.
class Trajectory {
 public:
  Trajectory(CountedOperator& hamiltonian, Strategy& strategy, const KrylovOptions& options)
      : hamiltonian_(hamiltonian),
        strategy_(strategy),
        options_(options),
        readings_(hamiltonian.size()) {}

  /// Copies the terms. Throws InputError if one is not finite.
  void start(double t, const Terms& terms, const Budget& budget,
             Readings::Timetable timetable = {});

  /// For s in ascending order.
  void state_at(double s, View y);

  /// Keeps bases from getting smaller than the last.
  void hold_dimension(bool hold) { is_held_ = hold; }

  /// The errors of all segments so far, before any growth.
  double truncation() const { return error_; }
  double standing() const { return standing_; }
  double rounding() const { return rounding_; }

  /// False if errors are known not to be amplified.
  bool may_amplify() const { return may_amplify_; }

 private:
  /// The part of a segment's solution that comes from one basis.
  struct Piece {
    BasisSlot slot;
    Reach reach;
  };

  Task prepare_terms();
  void begin_segment();
  double build_pieces(const Plan& plan, const Task& task);
  double build_piece(const Plan& plan, const Terms& terms, Goal goal);
  Terms as_increment(Goal& goal);
  std::size_t find_precedent(const Plan& plan, const Task& task);
  void accept_segment(const Plan& plan, const Task& task, double span);
  void end_segment();
  void evaluate(double s, View y);
  void evaluate_ahead(double s, View y);
  [[noreturn]] void throw_unreachable(const Plan& plan) const;
  [[noreturn]] void throw_overflow(double s) const;

  CountedOperator& hamiltonian_;
  Strategy& strategy_;
  const KrylovOptions& options_;

  double t_ = 0;
  Budget budget_;
  std::array<std::vector<double>, term_count> storage_;
  Terms terms_;      // as seen from the start of this segment, in units of `unit_`
  double unit_ = 1;  // keeps squares from overflowing and underflowing
  double begin_ = 0, end_ = 0;
  double last_read_ = 0;
  double wanted_ = 0;  // the first s to be read from this segment or a later one
  bool has_segment_ = false;

  Readings readings_;
  std::size_t outputs_at_once_ = 1;
  bool regenerates_ = false;

  std::array<Piece, term_count> pieces_;
  std::size_t piece_count_ = 0;
  bool is_increment_ = false;  // the pieces are to be added to terms_[0]
  std::vector<double> scratch_, next_state_;

  double error_ = 0, standing_ = 0, rounding_ = 0;
  bool may_amplify_ = false;

  /// A recent basis, as a guess at the size of the next for such a time. A scheme has a few of
  /// them.
  struct Precedent {
    KrylovMethod method;
    double time;
    std::size_t halves;
    std::size_t dimension;
  };
  std::vector<Precedent> precedents_;
  std::size_t precedent_ = 0;  // the one in use
  bool is_held_ = false;
};

}  // namespace sympex::detail
