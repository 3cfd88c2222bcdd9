#pragma once

#include <array>
#include <vector>

#include "control/accuracy/convergence.hpp"
#include "flows/flow.hpp"

namespace sympex::detail {

/// Projects onto Krylov bases, in as few segments as they allow. It declines only where its
/// rival turns out to be cheaper. Throws InputError if a term is not finite.
class KrylovFlow final : public Flow, FlowContext {
 public:
  explicit KrylovFlow(const FlowContext& context)
      : FlowContext(context), readings_(hamiltonian.size()) {}

  FlowCost cost(const Request& request) override;

  /// Copies the terms.
  bool start(const Request& request) override;
  bool state_at(double s, View y) override;
  bool apply(const Request& request, View y) override;
  Errors errors() const override { return errors_; }

 private:
  /// The part of a segment's solution that comes from one basis.
  struct Piece {
    BasisSlot slot;
    Reach reach;
  };

  Task prepare_terms();
  bool begin_segment();
  double build_pieces(const Plan& plan, const Task& task);
  double build_piece(const Plan& plan, const Terms& terms, Goal goal);
  Terms as_increment(Goal& goal);
  std::size_t find_precedent(const Plan& plan, const Task& task);
  void accept_segment(const Plan& plan, const Task& task, double span);
  void end_segment();
  void require_an_end();
  void evaluate(double s, View y);
  void evaluate_ahead(double s, View y);
  [[noreturn]] void throw_unreachable(const Plan& plan) const;
  [[noreturn]] void throw_overflow(double s) const;

  double t_ = 0;
  Budget budget_;
  double rival_ = infinity;
  std::array<std::vector<double>, term_count> storage_;
  Terms terms_;      // as seen from the start of this segment, in units of `unit_`
  double unit_ = 1;  // keeps squares from overflowing and underflowing
  double begin_ = 0, end_ = 0;
  double last_read_ = 0;
  double wanted_ = 0;  // the first s to be read from this segment or a later one
  bool has_segment_ = false;
  std::size_t hopeless_segments_ = 0;  // in a row

  Readings readings_;
  std::size_t outputs_at_once_ = 1;
  bool regenerates_ = false;

  std::array<Piece, term_count> pieces_;
  std::size_t piece_count_ = 0;
  bool is_increment_ = false;  // the pieces are to be added to terms_[0]
  std::vector<double> scratch_, next_state_;

  Errors errors_;

  /// A recent basis, as a guess at the size of the next for such a time. A scheme has a few of
  /// them.
  struct Precedent {
    KrylovMethod method;
    double time;
    std::size_t halves;
    std::size_t dimension = 0;
  };
  std::vector<Precedent> precedents_;
  std::size_t precedent_ = 0;  // the one in use
  bool is_held_ = false;
};

}  // namespace sympex::detail
