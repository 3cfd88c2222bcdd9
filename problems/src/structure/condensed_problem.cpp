#include "structure/condensed_problem.hpp"

#include <algorithm>
#include <cmath>

#include "pointwise.hpp"
#include "sympex/integrators/detail/lagged_history.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

using Vector = std::vector<double>;

/// A given value may differ from the one that follows by this part of it, or by the second part of
/// the largest.
constexpr double given_digits = 1e-6, rounding_of_solves = 1e-9;

/// What the loads do to the motions without mass: d = Σ rⱼ(t)dⱼ, where rⱼ is the history of load j,
/// held back by the damping of the stiffness.
class Bending {
 public:
  void add(const Load& load, Vector deflection, LaggedHistory lagged) {
    Part& added = parts_.emplace_back(Part{load, std::move(deflection), std::move(lagged), {}});
    for (Part& part : parts_) {
      added.compliances.push_back(kernels::dot(load.shape(), part.deflection));
      if (&part != &added) part.compliances.push_back(added.compliances.back());
    }
  }

  bool is_empty() const { return parts_.empty(); }

  /// ½dᵀKd - fᵀd.
  double energy(double t) const {
    Vector reached;
    reached.reserve(parts_.size());
    for (const Part& part : parts_) reached.push_back(part.lagged(t));
    double energy = 0;
    for (std::size_t j = 0; j < parts_.size(); ++j) {
      energy += (reached[j] / 2 - parts_[j].load.history()(t)) *
                kernels::dot(parts_[j].compliances, reached);
    }
    return energy;
  }

  void add_to(View q, double t) const {
    for (const Part& part : parts_) kernels::update(q, 1, {{part.lagged(t), part.deflection}});
  }

  void add_to_motion(View motion, double t) const {
    for (const Part& part : parts_) {
      const auto [rate, acceleration] = part.lagged.derivatives(t);
      kernels::update(motion.q(), 1, {{rate, part.deflection}});
      kernels::update(motion.p(), 1, {{acceleration, part.deflection}});
    }
  }

 private:
  struct Part {
    Load load;
    Vector deflection;
    LaggedHistory lagged;
    Vector compliances;  // fᵀdₖ.
  };
  std::vector<Part> parts_;
};

std::shared_ptr<const Bending> condense_loads(const ProblemInput& input,
                                              const CondensedOperator& hamiltonian,
                                              Mechanics& mechanics) {
  const auto bending = std::make_shared<Bending>();
  const double lag = mechanics.damping.stiffness;
  for (Load& load : mechanics.loads) {
    auto [force, deflection] = hamiltonian.condense(load.shape());
    if (largest_of(deflection) > 0) {
      if (lag > 0 && input.end < input.start) {
        input.problem.fail("damping",
                           "cannot be undone on loaded coordinates without mass; run forwards");
      }
      bending->add(load, std::move(deflection), {load.history(), lag, input.start, input.end});
    }
    load = Load(std::move(force), load.history());
  }
  return bending;
}

/// Compares the given state with the one that follows from its massive part.
void check_start(const ProblemInput& input, ConstView given, Problem& problem) {
  Vector balanced(given.size());
  problem.to_written(problem.initial_state, input.start, balanced);
  const ConstView q = ConstView(balanced).q(), p = ConstView(balanced).p();
  const double largest_q = largest_of(given.q()), largest_p = largest_of(given.p());
  for (std::size_t i = 0; i < p.size(); ++i) {
    const double allowed = p[i] == 0 ? 0 : 100 * given_digits * largest_p;
    if (!input.initial.has("p") || std::abs(given.p()[i] - p[i]) <= allowed) continue;
    input.initial.fail("p", message("is ", given.p()[i], " at coordinate ", i + 1,
                                    ", which has no mass", p[i] == 0 ? "" : " of its own",
                                    "; make it ", p[i], " there, or give 'v' instead"));
  }
  for (std::size_t i = 0; i < q.size(); ++i) {
    const double allowed = given_digits * std::abs(given[i]) + rounding_of_solves * largest_q;
    if (given[i] == 0 || std::abs(given[i] - q[i]) <= allowed) continue;
    problem.warnings.push_back(
        message("initial.q is not used on massless coordinates, which are always in equilibrium: "
                "coordinate ",
                i + 1, " starts at ", q[i], ", not ", given[i]));
    break;
  }
}

}  // namespace

Problem condensed_problem(const ProblemInput& input, const CondensedPtr& hamiltonian,
                          Mechanics mechanics, ConstView initial) {
  input.log(LogLevel::info, message("condensed ", hamiltonian->partition().massless.size(),
                                    " massless of ", initial.size() / 2, " coordinates"));
  const auto bending = condense_loads(input, *hamiltonian, mechanics);
  if (!bending->is_empty()) {
    mechanics.energy_offset = [bending](double t) { return bending->energy(t); };
  }

  Problem problem;
  problem.system = make_system(std::move(mechanics));
  problem.to_written = [hamiltonian, bending](ConstView x, double t, View written) {
    hamiltonian->expand(x.q(), written.q());
    bending->add_to(written.q(), t);
    hamiltonian->expand_momentum(x.p(), written.p());
  };
  problem.from_written = [hamiltonian](ConstView written, double, View x) {
    hamiltonian->reduce(written.q(), x.q());
    gather(written.p(), hamiltonian->partition().massive, x.p());
  };
  problem.written_motion = [hamiltonian, bending, system = problem.system](ConstView x, double t,
                                                                           View motion) {
    Vector massive(x.size());
    motion_of(*system, x, t, massive);
    hamiltonian->expand(ConstView(massive).q(), motion.q());
    hamiltonian->expand(ConstView(massive).p(), motion.p());
    bending->add_to_motion(motion, t);
  };
  problem.initial_state.resize(hamiltonian->size());
  problem.from_written(initial, input.start, problem.initial_state);
  check_start(input, initial, problem);
  return problem;
}

}  // namespace sympex::detail
