#include "odeint/paired_system.hpp"

#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

void PairedSystem::gather(ConstView values, View x) const {
  if (order_->empty()) return join(parts_of(values), x);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = values[(*order_)[i]];
}

void scatter(const Order& order, ConstView x, View values) {
  if (order.empty()) return join(parts_of(x), values);
  for (std::size_t i = 0; i < x.size(); ++i) values[order[i]] = x[i];
}

ConstView PairedSystem::scattered(ConstView x) {
  if (order_->empty()) return x;
  values_.resize(x.size());
  scatter(*order_, x, values_);
  return values_;
}

void PairedSystem::write(ConstView x) {
  system_->write(scattered(x));
}

ConstParts PairedSystem::evaluate_reordered(ConstView x, double t) {
  ++system_->calls;
  const ConstParts rates = system_->evaluate(parts_of(scattered(x)), t);
  const std::size_t n = x.size() / 2;
  rates_.resize(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    const std::size_t place = (*order_)[i];
    rates_[i] = place < n ? rates[0][place] : rates[1][place - n];
  }
  return parts_of(rates_);
}

std::optional<SparseMatrix> PairedSystem::jacobian(ConstView x, double t) {
  std::optional<SparseMatrix> matrix = system_->jacobian(scattered(x), t);
  if (!matrix || order_->empty()) return matrix;
  std::vector<int> index(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) index[(*order_)[i]] = static_cast<int>(i);
  std::vector<Triplet> entries;
  matrix->for_each([&](std::size_t row, std::size_t column, double value) {
    entries.push_back({index[row], index[column], value});
  });
  return SparseMatrix::from_triplets(x.size(), x.size(), entries);
}

void require_finite_derivative(ConstView dxdt, double t) {
  if (std::isfinite(largest_of(dxdt))) return;
  const auto* fault =
      std::find_if(dxdt.begin(), dxdt.end(), [](double x) { return !std::isfinite(x); });
  throw NumericalError(message("at t = ", t, " the system gives ", *fault, " as the derivative of ",
                               component_name(fault - dxdt.begin(), dxdt.size()),
                               "; check the system and the state, or take shorter steps"));
}

}  // namespace sympex::detail
