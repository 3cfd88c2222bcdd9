#include "loads/setting.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/operator_parts.hpp"

namespace sympex::detail::forcing {
namespace {

/// The flows of a splitting add up to this many steps in magnitude, at most.
constexpr double flow_time_per_step = 3;

/// Enough for the stages of two splittings.
constexpr std::size_t most_lengths = 48;

/// A short flow keeps its length to this part, whatever the clock says.
constexpr double most_stretch = 1e-9;

double rounding_of(double from, double to) {
  return 4 * std::numeric_limits<double>::epsilon() * std::max(std::abs(from), std::abs(to));
}

}  // namespace

Setting::Setting(const System& system, KrylovOptions options, const TimeSpan& span)
    : hamiltonian(system.linear_part()),
      mechanics(dynamic_cast<const SecondOrderOperator*>(hamiltonian.get())),
      damping(system.damping()),
      options(std::move(options)),
      span(span),
      coordinates(total(static_cast<double>(hamiltonian->size())) / 2) {}

double Setting::total(double share) const {
  hamiltonian->sum({&share, 1});
  return share;
}

double Setting::energy_of(ConstView x, KrylovReport& report) {
  resize_large(image_, x.size());
  const View rate = image_;
  hamiltonian->apply(x, rate);
  ++report.products;
  ++report.reductions;
  return total(kernels::dot(x.p(), rate.q()) - kernels::dot(x.q(), rate.p())) / 2;
}

double Setting::highest_frequency() {
  if (!highest_frequency_) highest_frequency_ = spectral_radius(*hamiltonian);
  return *highest_frequency_;
}

const ModeSet& Setting::all_modes(KrylovReport& report) {
  if (!all_modes_) all_modes_ = true_modes(*mechanics, report);
  return *all_modes_;
}

SolverPtr Setting::pencil(double shift, KrylovReport& report) {
  if (!pencil_ || shift != shift_) {
    pencil_.reset();  // a factor can be the largest thing in memory
    pencil_ = mechanics->factorize_pencil(shift);
    shift_ = shift;
    if (pencil_) ++report.factorizations;
  }
  return pencil_;
}

Propagator& Setting::propagator(KrylovMethod usual) {
  const bool is_open = options.method == KrylovMethod::automatic && options.dimension == 0;
  const KrylovMethod method = is_open ? usual : options.method;
  auto found = propagators_.find(method);
  if (found == propagators_.end()) {
    KrylovOptions chosen = options;
    chosen.method = method;
    found = propagators_.try_emplace(method, hamiltonian, chosen).first;
    found->second.plan(span.length() * (is_followed ? 1 : flow_time_per_step));
  }
  return found->second;
}

double Setting::rounding_of_times() const {
  return rounding_of(span.start, span.end);
}

double Setting::length_of(double from, double to) {
  const double slack = std::min(rounding_of(from, to), most_stretch * std::abs(to - from));
  const double wanted = to - from + std::clamp(lag_, -slack, slack);
  const auto known = std::find_if(lengths_.begin(), lengths_.end(), [&](double length) {
    return std::abs(length - wanted) <= slack;
  });
  const double length = known == lengths_.end() ? wanted : *known;
  if (known == lengths_.end()) {
    if (lengths_.size() == most_lengths) lengths_.erase(lengths_.begin());
    lengths_.push_back(length);
  }
  lag_ += to - from - length;
  return length;
}

}  // namespace sympex::detail::forcing
