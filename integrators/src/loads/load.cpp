#include <cmath>
#include <iomanip>
#include <mutex>
#include <optional>

#include "loads/load_checks.hpp"
#include "sympex/krylov/detail/kernels.hpp"

namespace sympex {
namespace {

void require_finite(ConstView values, std::optional<double> t) {
  if (std::isfinite(kernels::sum_of_magnitudes(values))) return;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i])) continue;
    throw InputError(
        detail::message("entry ", i + 1, " of a load is ", values[i],
                        t ? detail::message(std::setprecision(15), " at t = ", *t) : ""));
  }
}

}  // namespace

struct Load::Data {
  std::size_t size = 0;
  std::vector<double> shape;
  History history;
  Field field;
  std::vector<History> guides;

  // A field is slow, and the energy and the work ask for the same time.
  std::mutex mutex;
  std::optional<double> sampled_at;
  std::vector<double> sample;

  /// Returns use(factor, values), whose product is the load at time t.
  template <class Use>
  auto with_values(double t, const Use& use) {
    if (!field) return use(history(t), shape);
    const std::lock_guard lock(mutex);
    if (sampled_at != t) {
      sampled_at.reset();
      sample.assign(size, 0.0);
      field(t, sample);
      require_finite(sample, t);
      sampled_at = t;
    }
    return use(1.0, sample);
  }
};

Load::Load(std::vector<double> shape, History history) : data_(std::make_shared<Data>()) {
  require_finite(shape, {});
  data_->size = shape.size();
  data_->shape = std::move(shape);
  data_->history = std::move(history);
}

Load Load::of_field(std::size_t size, Field field, std::vector<History> guides) {
  if (!field) throw InputError("the field of a load is empty");
  Load load;
  load.data_ = std::make_shared<Data>();
  load.data_->size = size;
  load.data_->field = std::move(field);
  load.data_->guides = std::move(guides);
  return load;
}

std::size_t Load::size() const {
  return data_->size;
}

void Load::add_to(View y, double t, double weight) const {
  if (y.size() != size()) throw InputError("a load is added to a vector of another length");
  data_->with_values(t, [&](double factor, ConstView values) {
    if (factor != 0) kernels::update(y, 1, {{weight * factor, values}});
  });
}

double Load::dot(ConstView y, double t) const {
  if (y.size() != size()) throw InputError("a load is multiplied by a vector of another length");
  return data_->with_values(t, [&](double factor, ConstView values) {
    return factor == 0 ? 0 : factor * kernels::dot(values, y);
  });
}

bool Load::is_product() const {
  return !data_->field;
}

const std::vector<double>& Load::shape() const {
  return data_->shape;
}

const History& Load::history() const {
  return data_->history;
}

const std::vector<History>& Load::guides() const {
  return data_->guides;
}

}  // namespace sympex
