#include <boost/math/special_functions/legendre.hpp>

#include "schemes/scheme.hpp"

namespace sympex::detail {
namespace {

using kernels::update;

struct Node {
  double position;
  double weight;
};

/// Gauss-Legendre quadrature on [0, 1].
std::vector<Node> gauss_legendre(int count) {
  std::vector<Node> nodes;
  for (const double zero : boost::math::legendre_p_zeros<double>(count)) {
    const double slope = boost::math::legendre_p_prime(count, zero);
    const double weight = 1 / ((1 - zero * zero) * slope * slope);
    nodes.push_back({(1 + zero) / 2, weight});
    if (zero != 0) nodes.push_back({(1 - zero) / 2, weight});
  }
  return nodes;
}

/// y = x + hφ₁(hH)(Hx + ḡ), where ḡ is the mean of the force on the line from x to y.
/// Then U(y) - U(x) is exactly the work of ḡ, and the flow under ḡ conserves the rest.
class AverageVectorField : public Scheme {
 public:
  explicit AverageVectorField(int order) : weights_(composition_weights(order)) {}

  void step(Toolkit& tools, View x, double t, double h) override {
    for (const double weight : weights_) {
      single_step(tools, x, t, weight * h);
      t += weight * h;
    }
  }

  double flow_time() const override { return kernels::sum_of_magnitudes(weights_); }

 private:
  void single_step(Toolkit& tools, View x, double t, double h) {
    constexpr std::size_t most_nodes = 12;  // exact for a force of degree 23
    const View y = tools.scratch(0), mean = tools.scratch(1), finer_mean = tools.scratch(2);
    const View point = tools.scratch(3), g = tools.scratch(4);
    const auto move_to = [&](const Node& node) {
      update(point, 0, {{1 - node.position, x}, {node.position, y}});
      return t + node.position * h;
    };
    const auto average = [&](const std::vector<Node>& rule, View result) {
      update(result, 0, {});
      for (const Node& node : rule) {
        tools.force(point, move_to(node), g);
        update(result, 1, {{node.weight, g}});
      }
    };

    kernels::copy(x, y);
    // Energy is conserved only as well as the mean is integrated, so nodes are added until one more
    // changes nothing, or changes only noise.
    for (double last_change = 1;;) {
      tools.solve_fixed_point(y, [&] {
        average(rule_, mean);
        tools.flow(h, x, mean, y);
      });
      average(finer_rule_, finer_mean);
      update(finer_mean, h, {{-h, mean}});
      const double change = tools.relative_size(finer_mean, y);
      if (change < 2e-16 || change > last_change / 2 || rule_.size() == most_nodes) break;
      last_change = change;
      rule_ = std::exchange(finer_rule_, gauss_legendre(static_cast<int>(finer_rule_.size()) + 1));
    }
    for (const Node& node : rule_) tools.add_work(node.weight * h, point, move_to(node));
    kernels::copy(y, x);
  }

  std::vector<double> weights_;
  std::vector<Node> rule_ = gauss_legendre(2);
  std::vector<Node> finer_rule_ = gauss_legendre(3);
};

}  // namespace

std::unique_ptr<Scheme> make_average_vector_field(Integrator integrator) {
  if (integrator != Integrator::avf && integrator != Integrator::avf4) return nullptr;
  return std::make_unique<AverageVectorField>(info_of(integrator).order);
}

}  // namespace sympex::detail
