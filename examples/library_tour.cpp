// The code of docs/library.md and docs/matrix-functions.md, on a chain of pendulums.
#include <cmath>
#include <iostream>
#include <sympex/integrators.hpp>
#include <thread>
#include <utility>

namespace {

using Vector = std::vector<double>;

// The springs and the linear part of gravity are in H. The rest of gravity is the remainder.
class Pendulums : public sympex::System {
 public:
  explicit Pendulums(sympex::OperatorPtr h) : h_(std::move(h)) {}

  sympex::OperatorPtr linear_part() const override { return h_; }
  sympex::Remainder remainder() const override { return sympex::Remainder::position; }

  void force(sympex::ConstView x, double /*t*/, sympex::View g) const override {
    for (std::size_t i = 0; i < x.q().size(); ++i) {
      g.q()[i] = 0;
      g.p()[i] = x[i] - std::sin(x[i]);
    }
  }

  double potential(sympex::ConstView x, double /*t*/) const override {
    double sum = 0;
    for (const double q : x.q()) sum += 1 - std::cos(q) - q * q / 2;
    return sum;
  }

 private:
  sympex::OperatorPtr h_;
};

sympex::OperatorPtr chain(int n) {
  std::vector<sympex::Triplet> entries;  // Duplicates are summed.
  entries.reserve(5 * static_cast<std::size_t>(n));
  for (int i = 0; i < n; ++i) entries.push_back({i, i, 1});
  for (int i = 0, j = 1; j < n; ++i, ++j) {
    entries.insert(entries.end(), {{i, i, 1e4}, {j, j, 1e4}, {i, j, -1e4}, {j, i, -1e4}});
  }
  const auto stiffness = sympex::SparseMatrix::from_triplets(n, n, entries);
  return sympex::make_second_order_operator(stiffness);
}

void apply_functions(const sympex::OperatorPtr& h, const Vector& u) {
  sympex::KrylovOptions options;
  options.tolerance = 1e-10;
  options.log = [](sympex::LogLevel, const std::string& text) { std::clog << text << '\n'; };
  sympex::Propagator propagator(h, options);

  Vector y(u.size());
  const sympex::KrylovReport report = propagator.apply(sympex::MatrixFunction::phi1, 0.5, u, y);
  std::cout << sympex::name_of(report.method) << ", " << report.dimension << " columns\n";
}

void run_with_observer(const sympex::System& system, Vector x) {
  sympex::RunOptions options;
  options.time = {0, 2, 0.1};  // start, end, step
  options.integrator = sympex::Integrator::symplectic4;
  const auto print = [](const sympex::StepRecord& record, sympex::ConstView state) {
    if (record.step % 10 == 0) std::cout << record.time << ' ' << state.q()[0] << '\n';
  };
  const sympex::RunReport report = sympex::run(system, x, options, {print});
  std::cout << "largest drift " << report.largest_drift << '\n';
}

void step_by_hand(const sympex::System& system, Vector x) {
  sympex::Stepper stepper(sympex::Integrator::verlet, system.linear_part());
  sympex::EnergyMonitor monitor(system);
  monitor.measure(x, 0);  // The first state sets the baseline.
  for (int k = 0; k < 20; ++k) stepper.step(system, x, 0.1 * k, 0.1);
  std::cout << "drift " << monitor.measure(x, 2).drift << '\n';
}

void share_an_operator(const sympex::OperatorPtr& h, const Vector& u) {
  const auto flow = [&](double t, sympex::View y) {
    sympex::set_thread_count(1);
    sympex::Propagator(h).apply(sympex::MatrixFunction::exp, t, u, y);
  };
  Vector future(u.size()), past(u.size());
  std::thread other([&] { flow(1, future); });
  flow(-1, past);
  other.join();
}

}  // namespace

int main() try {
  const sympex::OperatorPtr h = chain(50);
  Vector x(h->size());
  for (int i = 0; i < 50; ++i) x[i] = 1 + 0.01 * std::cos(M_PI * (i + 0.5) / 50);
  apply_functions(h, x);
  run_with_observer(Pendulums(h), x);
  step_by_hand(Pendulums(h), x);
  share_an_operator(h, x);
} catch (const sympex::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
