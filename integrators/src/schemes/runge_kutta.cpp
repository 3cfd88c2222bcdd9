#include <cmath>

#include "schemes/scheme.hpp"

namespace sympex::detail {
namespace {

using kernels::update;

/// x + hφ₁(hH)(Hx + g(x)), which is the exact flow if g is constant.
class Euler : public Scheme {
 public:
  void step(Toolkit& tools, View x, double t, double h) override {
    if (tools.system().remainder() == Remainder::none) return tools.flow(h, x, x);
    const View g = tools.scratch(0);
    tools.force(x, t, g);
    tools.add_work(h, x, t);
    tools.flow(h, x, g, x);
  }
};

/// Two-stage Gauss in the frame that moves with the linear flow E (Mei and Wu, J. Comput. Phys.
/// 338, 2017): Yᵢ = E(cᵢh)x + h Σⱼ aᵢⱼ E((cᵢ - cⱼ)h) g(Yⱼ).
class Gauss : public Scheme {
 public:
  void step(Toolkit& tools, View x, double t, double h) override {
    const double offset = std::sqrt(3.0) / 6;
    const double lead = (0.5 - offset) * h;  // from either end of the step to its nearer stage
    const double gap = 2 * offset * h;
    const View free_1 = tools.scratch(0), stage_1 = tools.scratch(1), g_1 = tools.scratch(2);
    const View free_2 = tools.scratch(3), stage_2 = tools.scratch(4), g_2 = tools.scratch(5);
    const View carried = tools.scratch(6);  // one stage's force, at the time of the other

    tools.flow(lead, x, free_1);
    tools.flow(gap, free_1, free_2);
    kernels::copy(free_2, stage_2);
    tools.force(free_1, t + lead, g_1);
    tools.solve_fixed_point(stage_2, [&] {
      tools.force(stage_2, t + lead + gap, g_2);
      tools.flow(-gap, g_2, carried);
      update(stage_1, 0, {{1, free_1}, {h / 4, g_1}, {(0.25 - offset) * h, carried}});
      tools.force(stage_1, t + lead, g_1);
      tools.flow(gap, g_1, carried);
      update(stage_2, 0, {{1, free_2}, {(0.25 + offset) * h, carried}, {h / 4, g_2}});
    });
    tools.add_work(h / 2, stage_1, t + lead);
    tools.add_work(h / 2, stage_2, t + lead + gap);
    update(free_2, 1, {{h / 2, carried}, {h / 2, g_2}});
    tools.flow(lead, free_2, x);
  }

  double flow_time() const override { return 2.2; }
};

/// Krogstad's scheme (J. Comput. Phys. 203, 2005).
class Krogstad : public Scheme {
 public:
  void step(Toolkit& tools, View x, double t, double h) override {
    const View g_1 = tools.scratch(0), g_2 = tools.scratch(1), g_3 = tools.scratch(2);
    const View g_4 = tools.scratch(3), stage = tools.scratch(4);
    const View u_1 = tools.scratch(5), u_2 = tools.scratch(6), u_3 = tools.scratch(7);
    const auto evaluate = [&](ConstView at, double time, double weight, View g) {
      tools.force(at, time, g);
      tools.add_work(weight * h, at, time);
    };

    evaluate(x, t, 1.0 / 6, g_1);
    tools.flow(h / 2, x, g_1, stage);
    evaluate(stage, t + h / 2, 1.0 / 3, g_2);

    update(u_1, 0, {{h / 2, g_1}});
    update(u_2, 0, {{h, g_2}, {-h, g_1}});
    tools.phi_sum(h / 2, {x, u_1, u_2}, stage);
    evaluate(stage, t + h / 2, 1.0 / 3, g_3);

    update(u_1, 0, {{h, g_1}});
    update(u_2, 0, {{2 * h, g_3}, {-2 * h, g_1}});
    tools.phi_sum(h, {x, u_1, u_2}, stage);
    evaluate(stage, t + h, 1.0 / 6, g_4);

    update(u_2, 0, {{-3 * h, g_1}, {2 * h, g_2}, {2 * h, g_3}, {-h, g_4}});
    update(u_3, 0, {{4 * h, g_1}, {-4 * h, g_2}, {-4 * h, g_3}, {4 * h, g_4}});
    tools.phi_sum(h, {x, u_1, u_2, u_3}, x);
  }

  double flow_time() const override { return 3; }
};

}  // namespace

std::unique_ptr<Scheme> make_runge_kutta(Integrator integrator) {
  if (integrator == Integrator::gauss4) return std::make_unique<Gauss>();
  if (integrator == Integrator::rk4) return std::make_unique<Krogstad>();
  const bool is_euler = integrator == Integrator::euler || integrator == Integrator::exact;
  return is_euler ? std::make_unique<Euler>() : nullptr;
}

}  // namespace sympex::detail
