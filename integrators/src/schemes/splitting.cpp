#include <cmath>

#include "schemes/scheme.hpp"
#include "sympex/integrators/detail/solvable_remainder.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {
namespace {

using kernels::update;

const SolvableRemainder* solvable(const System& system) {
  return dynamic_cast<const SolvableRemainder*>(&system);
}

class Splitting : public Scheme {
 public:
  Splitting(Integrator integrator, const System& system, Remainder remainder)
      : table_(table_of(integrator, solvable(system) ? Remainder::position : remainder)),
        remainder_(remainder),
        is_mollified_(integrator == Integrator::mollified),
        is_explicit_(is_explicit(integrator)) {}

  void step(Toolkit& tools, View x, double t, double h) override {
    steps(tools, x, {t, t + h, h, 1});
  }

  // Where two steps meet, the kicks or the flows at their ends are taken as one.
  void steps(Toolkit& tools, View x, const Stretch& stretch) override {
    const double h = stretch.step;
    // A filtered force also depends on the step.
    if (is_mollified_ && std::abs(h - step_) > 1e-9 * std::abs(h)) forget();
    step_ = h;
    const Weights& kicks = table_.kicks;
    const Weights& flows = table_.flows;
    const bool joins_flows = kicks.front() == 0 && kicks.back() == 0;
    if (is_explicit_ && !joins_flows) tools.drift_and_kick(x, 0, kicks.front() * h);
    kick(tools, x, stretch.from, kicks.front() * h, true);
    double postponed = 0, last_time = stretch.from;
    for (std::size_t step = 0; step < stretch.count; ++step) {
      auto elapsed = static_cast<double>(step);
      for (std::size_t i = 0; i < flows.size(); ++i) {
        const bool ends_step = i + 1 == flows.size();
        const bool ends_all = ends_step && step + 1 == stretch.count;
        const bool joins = ends_step && !ends_all;
        if (joins && joins_flows) {
          postponed = flows[i];
          continue;
        }
        elapsed += flows[i];
        const double t = ends_all ? stretch.to : stretch.from + elapsed * h;
        const double flow_length = (flows[i] + std::exchange(postponed, 0)) * h;
        const double kick_length = (kicks[i + 1] + (joins ? kicks.front() : 0)) * h;
        has_force_ = false;
        is_explicit_ ? tools.drift_and_kick(x, flow_length, kick_length)
                     : tools.loaded_flow(x, std::exchange(last_time, t), t, flow_length);
        kick(tools, x, t, kick_length, ends_all);
      }
    }
  }

  double flow_time() const override { return kernels::sum_of_magnitudes(table_.flows); }
  void forget() override { has_force_ = false; }

 private:
  /// A kick leaves q alone, so the force of an outer kick, at the end of one call, is kept to begin
  /// the next.
  void kick(Toolkit& tools, View x, double t, double length, bool is_outer) {
    if (length == 0 || remainder_ == Remainder::none) return;
    if (remainder_ == Remainder::general) {
      const SolvableRemainder* known = solvable(tools.system());
      if (known == nullptr) return implicit_kick(tools, x, t, length);
      known->follow_remainder(x, t, length);
    } else if (remainder_ == Remainder::position && !is_outer && !is_mollified_) {
      tools.kick(x, t, length);
    } else {
      resize_large(force_, x.size());
      const View g = force_;
      if (!has_force_) {
        is_mollified_ ? filtered_force(tools, x, t, step_, g) : tools.unchecked_force(x, t, g);
      }
      has_force_ = true;
      if (remainder_ == Remainder::constant) update(x.q(), 1, {{length, g.q()}});
      update(x.p(), 1, {{length, g.p()}});
    }
    tools.add_work(length, x, t);
  }

  void implicit_kick(Toolkit& tools, View x, double t, double length) const {
    const View g = tools.scratch(0), stage = tools.scratch(1);
    kernels::copy(x, stage);
    tools.solve_fixed_point(stage, [&] {
      tools.force(stage, t, g);
      update(stage.q(), 0, {{1, x.q()}, {table_.theta_q * length, g.q()}});
      update(stage.p(), 0, {{1, x.p()}, {(1 - table_.theta_q) * length, g.p()}});
    });
    update(x, 1, {{length, g}});
    tools.add_work(length, stage, t);
  }

  /// The force of U(Aq) is Aᵀ times that of U at Aq, and φ₁(hH) has A = sinc(hΩ) and Aᵀ as its
  /// diagonal blocks.
  static void filtered_force(Toolkit& tools, ConstView x, double t, double h, View g) {
    const View filtered = tools.scratch(1);
    kernels::copy(x.q(), filtered.q());
    update(filtered.p(), 0, {});
    tools.phi_sum(h, {{}, filtered}, filtered);
    tools.force(filtered, t, g);
    update(g.q(), 0, {});
    tools.phi_sum(h, {{}, g}, g);
    update(g.q(), 0, {});
  }

  Table table_;
  Remainder remainder_;
  bool is_mollified_;
  bool is_explicit_;
  double step_ = 0;
  std::vector<double> force_;
  bool has_force_ = false;
};

}  // namespace

std::unique_ptr<Scheme> make_splitting(Integrator integrator, const System& system,
                                       Remainder remainder) {
  return std::make_unique<Splitting>(integrator, system, remainder);
}

}  // namespace sympex::detail
