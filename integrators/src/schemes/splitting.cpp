#include <cmath>

#include "schemes/scheme.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {
namespace {

using kernels::update;

class Splitting : public Scheme {
 public:
  Splitting(Integrator integrator, Remainder remainder)
      : table_(table_of(integrator, remainder)),
        remainder_(remainder),
        is_mollified_(integrator == Integrator::mollified),
        is_explicit_(is_explicit(integrator)) {}

  void step(Toolkit& tools, View x, double t, double h) override { steps(tools, x, t, h, 1); }

  // Where two steps meet, the kicks or the flows at their ends are taken as one.
  void steps(Toolkit& tools, View x, double t, double h, std::size_t count) override {
    // A filtered force also depends on the step.
    if (is_mollified_ && std::abs(h - step_) > 1e-9 * std::abs(h)) forget();
    step_ = h;
    const Weights& kicks = table_.kicks;
    const Weights& flows = table_.flows;
    const bool joins_flows = kicks.front() == 0 && kicks.back() == 0;
    kick(tools, x, t, kicks.front(), true);
    for (std::size_t step = 0; step < count; ++step) {
      const bool is_last = step + 1 == count;
      auto elapsed = static_cast<double>(step);
      for (std::size_t i = 0; i < flows.size(); ++i) {
        elapsed += flows[i];
        if (joins_flows && i == 0 && step > 0) {
          kick(tools, x, t + elapsed * h, kicks[1], false);
          continue;
        }
        const bool ends_step = i + 1 == flows.size();
        const bool joins = ends_step && !is_last;
        flow(tools, x, flows[i] + (joins && joins_flows ? flows.front() : 0));
        kick(tools, x, t + elapsed * h, kicks[i + 1] + (joins ? kicks.front() : 0),
             ends_step && is_last);
      }
    }
  }

  double flow_time() const override { return kernels::sum_of_magnitudes(table_.flows); }
  void forget() override { has_force_ = false; }

 private:
  void flow(Toolkit& tools, View x, double weight) {
    has_force_ = false;
    is_explicit_ ? tools.drift(x, weight * step_) : tools.flow(weight * step_, x, x);
  }

  /// A kick leaves q alone, so the force of an outer kick, at the end of one call, is kept to begin
  /// the next.
  void kick(Toolkit& tools, View x, double t, double weight, bool is_outer) {
    if (weight == 0) return;
    const double length = weight * step_;
    if (is_explicit_) tools.elastic_kick(x, length);
    if (remainder_ == Remainder::none) return;
    if (remainder_ == Remainder::general) return implicit_kick(tools, x, t, length);
    if (remainder_ == Remainder::position && !is_outer && !is_mollified_) {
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

std::unique_ptr<Scheme> make_splitting(Integrator integrator, Remainder remainder) {
  return std::make_unique<Splitting>(integrator, remainder);
}

}  // namespace sympex::detail
