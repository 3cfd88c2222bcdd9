// The cost of one step of small systems that are not stiff, where there is little but overhead to
// measure. Prints a row for each system and stepper: the time a step and the change of energy.

#include <algorithm>
#include <array>
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_mclachlan.hpp>
#include <boost/numeric/odeint/stepper/velocity_verlet.hpp>
#include <cmath>
#include <cstdio>
#include <exception>
#include <utility>
#include <vector>

#include "stopwatch.hpp"
#include "sympex/odeint.hpp"

namespace {

namespace odeint = boost::numeric::odeint;

struct HenonHeiles {
  using Half = std::array<double, 2>;
  static constexpr const char* name = "Hénon-Heiles";

  static std::pair<Half, Half> start() { return {{0.1, 0.2}, {0.2, 0.1}}; }

  void operator()(const Half& q, Half& a) const {
    a = {-q[0] - 2 * q[0] * q[1], -q[1] - q[0] * q[0] + q[1] * q[1]};
  }

  static double energy(const Half& q, const Half& v) {
    const auto [x, y] = q;
    return (v[0] * v[0] + v[1] * v[1] + x * x + y * y) / 2 + x * x * y - y * y * y / 3;
  }
};

/// Between walls, with bonds that pull with r + r³.
struct Chain {
  using Half = std::vector<double>;
  static constexpr const char* name = "FPUT chain of 256";
  static constexpr std::size_t count = 256;

  static std::pair<Half, Half> start() {
    Half q(count);
    for (std::size_t i = 0; i < count; ++i) {
      q[i] = 4 * std::sin(3 * M_PI * static_cast<double>(i + 1) / (count + 1));
    }
    return {q, Half(count)};
  }

  void operator()(const Half& q, Half& a) const {
    const auto pull = [](double r) { return r + r * r * r; };
    a[0] = pull(q[1] - q[0]) - pull(q[0]);
    for (std::size_t i = 1; i + 1 < count; ++i) {
      a[i] = pull(q[i + 1] - q[i]) - pull(q[i] - q[i - 1]);
    }
    a[count - 1] = pull(-q[count - 1]) - pull(q[count - 1] - q[count - 2]);
  }

  static double energy(const Half& q, const Half& v) {
    const auto bond = [](double r) { return r * r * (2 + r * r) / 4; };
    double sum = bond(q.back());
    for (std::size_t i = 0; i < count; ++i) {
      sum += v[i] * v[i] / 2 + bond(i == 0 ? q[0] : q[i] - q[i - 1]);
    }
    return sum;
  }
};

template <class Model, class Stepper, class System>
void measure(const char* name, const System& system) {
  constexpr int steps = 20000;
  constexpr double step = 0.05;
  const auto start = Model::start();
  auto state = start;
  double seconds = HUGE_VAL;
  for (int repeat = 0; repeat < 5; ++repeat) {
    const bench::Stopwatch watch;
    Stepper stepper;
    state = start;
    for (int k = 0; k < steps; ++k) stepper.do_step(system, state, k * step, step);
    seconds = std::min(seconds, watch.seconds());
  }
  const double ratio =
      Model::energy(state.first, state.second) / Model::energy(start.first, start.second);
  std::printf("| %s | `%s` | %.1f ns | %.1e |\n", Model::name, name, 1e9 * seconds / steps,
              std::abs(ratio - 1));
}

template <class Model>
void compare() {
  using Half = typename Model::Half;
  const auto second_order = [](const Half& q, const Half&, Half& a, double) { Model()(q, a); };
  measure<Model, odeint::velocity_verlet<Half>>("odeint::velocity_verlet", second_order);
  measure<Model, sympex::exponential_verlet<Half>>("sympex::exponential_verlet", Model());
  measure<Model, odeint::symplectic_rkn_sb3a_mclachlan<Half>>(
      "odeint::symplectic_rkn_sb3a_mclachlan", Model());
  measure<Model, sympex::exponential_symplectic4<Half>>("sympex::exponential_symplectic4", Model());
}

}  // namespace

int main() try {
  compare<HenonHeiles>();
  compare<Chain>();
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
