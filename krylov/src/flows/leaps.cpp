#include "sympex/krylov/detail/leaps.hpp"

#include "control/accuracy/margins.hpp"
#include "control/choice/tuning.hpp"
#include "flows/chebyshev_map.hpp"
#include "flows/fixed_flow.hpp"

namespace sympex::detail {

struct Leaps::Parts {
  Parts(OperatorPtr given, double duration, double allowed)
      : hamiltonian(std::move(given)),
        map(hamiltonian, (1 + margins::beyond_bound) * hamiltonian.spectral_radius()),
        gauge(hamiltonian),
        duration(duration),
        allowed(allowed) {}

  CountedOperator hamiltonian;
  ChebyshevMap map;
  RoundingGauge gauge;
  double duration, allowed;
  std::size_t in_a_row = 0;
  double sweeps = 0, error = 0;
};

Leaps::Leaps(OperatorPtr hamiltonian, double duration, double allowed)
    : parts_(std::make_unique<Parts>(std::move(hamiltonian), duration, allowed)) {}

Leaps::~Leaps() = default;

void Leaps::restart() {
  parts_->in_a_row = 0;
}

bool Leaps::can_go_on() const {
  return parts_->in_a_row < tuning::most_leaps && parts_->error < parts_->allowed;
}

KrylovReport Leaps::leap(double t, ConstView now, View before) {
  Parts& own = *parts_;
  own.map.expect_uses(1);
  own.map.to_velocities(before.p(), before.p());
  own.map.leap(t, now, before);
  own.map.to_momenta(before.p(), before.p());

  own.sweeps += static_cast<double>(own.map.length() * (++own.in_a_row + 1));
  const double error = std::max(own.error, own.gauge.after(own.sweeps, before, own.duration));
  KrylovReport report = std::exchange(own.hamiltonian.report, {});
  report.method = KrylovMethod::chebyshev;
  report.dimension = own.map.length();
  report.bases = 1;
  report.error_estimate = error - std::exchange(own.error, error);
  return report;
}

}  // namespace sympex::detail
