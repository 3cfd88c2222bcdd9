#include "lqr/solver_choice.hpp"

#include <algorithm>
#include <iomanip>

#include "sympex/krylov/detail/message.hpp"

namespace sympex::lqr {
namespace {

using detail::message;

/// The small problems up to this size take a minute or so together.
constexpr Index largest_basis = 1500;

/// Work grows with the cube of the size, so a projection that fails at a third of the states has
/// added a tenth to the time of the dense solution.
constexpr Index states_per_column = 3;

/// As for a Krylov error: rounding may leave this many tolerances without a word.
constexpr double tolerated_excess = 10;

class Choice {
 public:
  Choice(const Plant& plant, bool is_finite, const ProblemInput& input)
      : plant_(plant),
        input_(input),
        request_{is_finite, input.end - input.start, input.step, input.tolerance},
        // A default that is read is stored, and would bar the resuming of older results.
        solver_(problem().has("solver") ? problem().choice("solver", {"auto", "dense", "sparse"})
                                        : "auto"),
        may_be_dense_(solver_ != "sparse" && plant.states() <= max_dense_states),
        most_columns_(may_be_dense_ ? static_cast<Index>(plant.states()) / states_per_column
                                    : largest_basis) {}

  std::optional<Projection> make(ConstView first_state) const {
    if (solver_ == "dense") return decline("solver", "use \"auto\" or \"sparse\"");
    const Index most = most_ports(most_columns_);
    const auto inputs = static_cast<Index>(plant_.b.columns);
    const auto too_many = [&](const char* key, const auto& what) {
      return decline(key, message("a projection takes at most ", most,
                                  " inputs, outputs and ranks "
                                  "of weights together, but ",
                                  what, "; reduce the model"));
    };
    if (inputs > most)
      return too_many(problem().has("B") ? "B" : "costate",
                      message("there are ", inputs, " inputs"));
    std::optional<LowRank> q = state_weight(most - inputs);
    if (!q) return too_many(plant_.c ? "C" : "Q", message("Q has a rank above ", most - inputs));
    const Index left = most - inputs - q->rank();
    std::optional<LowRank> terminal = find_low_rank(plant_.terminal, left);
    if (!terminal) return too_many("terminal", message("this weight has a rank above ", left));
    if (request_.is_finite) {
      require_semidefinite(problem(), "Q", q->core);
      require_semidefinite(problem(), "terminal", terminal->core);
    }

    Pencil pencil = problem().blame("E", [&] { return Pencil(plant_.a, plant_.e); });
    return attempt(std::make_shared<ProjectedPlant>(plant_, std::move(pencil), std::move(*q),
                                                    std::move(*terminal), as_vector(first_state)));
  }

 private:
  const Section& problem() const { return input_.problem; }

  std::optional<LowRank> state_weight(Index most_rank) const {
    if (!plant_.c) return find_low_rank(plant_.q, most_rank);
    const auto outputs = static_cast<Index>(plant_.c->rows);
    if (outputs > most_rank) return std::nullopt;
    return LowRank{to_dense(transpose(*plant_.c)), Matrix::Identity(outputs, outputs)};
  }

  std::optional<Projection> attempt(const std::shared_ptr<ProjectedPlant>& projected) const {
    try {
      Projection found = project(projected, request_, most_columns_, problem());
      if (may_be_dense_ && found.error > tolerated_excess * request_.tolerance) {
        return fall_back("rounding keeps the projection from the tolerance");
      }
      report(found);
      return found;
    } catch (const InputError& error) {
      return may_be_dense_ ? fall_back(error.what()) : decline("costate", error.what());
    } catch (const NumericalError& error) {
      if (may_be_dense_) return fall_back(error.what());
      throw NumericalError(with_dense_verdict(error.what()));
    }
  }

  void report(const Projection& found) const {
    input_.log(
        LogLevel::info,
        message(plant_.states(), " states projected on ", found.plant->size(), " columns, with ",
                found.factorizations, " sparse factorisation", found.factorizations == 1 ? "" : "s",
                "; estimated error ", std::setprecision(2), found.error));
    if (found.error > tolerated_excess * request_.tolerance) {
      input_.log(LogLevel::warning,
                 message("the projection's error is about ", std::setprecision(2), found.error,
                         ", above the tolerance: rounding errors allow no better"));
    }
    if (!request_.is_finite && found.optimum.gain.size() == 0) {
      input_.log(LogLevel::info,
                 message("the gain is left out, as its error is still ", std::setprecision(2),
                         found.gain_error, "; a larger method.tolerance may bring it in"));
    }
  }

  std::nullopt_t fall_back(const std::string& reason) const {
    input_.log(LogLevel::info, "using dense matrices, as " + reason);
    return std::nullopt;
  }

  std::nullopt_t decline(const char* key, const std::string& reason) const {
    if (!may_be_dense_) problem().fail(key, with_dense_verdict(reason));
    return std::nullopt;
  }

  std::string with_dense_verdict(const std::string& reason) const {
    if (plant_.states() <= max_dense_states) return reason + " (or leave out solver = \"sparse\")";
    return message("the model has ", plant_.states(),
                   " states, but the limit for dense matrices is ", max_dense_states, ": ", reason);
  }

  const Plant& plant_;
  const ProblemInput& input_;
  Request request_;
  std::string solver_;
  bool may_be_dense_;
  Index most_columns_;
};

}  // namespace

std::optional<Projection> project_if_cheaper(const Plant& plant, ConstView first_state,
                                             bool is_finite, const ProblemInput& input) {
  return Choice(plant, is_finite, input).make(first_state);
}

}  // namespace sympex::lqr
