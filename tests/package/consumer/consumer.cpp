// Hands Eigen's objects to the library, which was compiled with other flags, and checks a string's
// lowest mode against its closed form at 20 times the explicit step limit.

#include <cmath>
#include <cstdio>
#include <sympex/odeint.hpp>

#ifdef WRITES_RESULTS
#include <sympex/io/result_observer.hpp>
#endif

int main() {
  const int n = 199;
  const double pi = std::acos(-1.0);
  const double spring = (n + 1) * (n + 1);
  Eigen::SparseMatrix<double> hamiltonian(2 * n, 2 * n);
  Eigen::VectorXd start = Eigen::VectorXd::Zero(2 * n);
  for (int i = 0; i < n; ++i) {
    hamiltonian.insert(i, n + i) = 1;
    hamiltonian.insert(n + i, i) = -2 * spring;
    if (i > 0) hamiltonian.insert(n + i, i - 1) = spring;
    if (i + 1 < n) hamiltonian.insert(n + i, i + 1) = spring;
    start[i] = std::sin(pi * (i + 1) / (n + 1));
  }
  const auto system = [&](const Eigen::VectorXd& x, Eigen::VectorXd& dxdt, double) {
    dxdt = hamiltonian * x;
  };

#ifdef WRITES_RESULTS
  const sympex::ResultObserver observer("consumer.h5");
#else
  const boost::numeric::odeint::null_observer observer;
#endif

  using Stepper = sympex::exponential_verlet<Eigen::VectorXd>;
  const double frequency = 2 * (n + 1) * std::sin(pi / (2 * (n + 1)));
  Eigen::VectorXd x = start;
  boost::numeric::odeint::integrate_n_steps(Stepper(), system, x, 0.0, 0.1, 3, observer);
  boost::numeric::odeint::integrate_n_steps(Stepper(hamiltonian), system, x, 0.3, 0.1, 4, observer);
  double error = 0;
  for (int i = 0; i < n; ++i) error += std::abs(x[i] - std::cos(0.7 * frequency) * start[i]);
  std::printf("error %g\n", error);
  return error < 1e-7 ? 0 : 1;
}
