#include "flows/chebyshev_recurrence.hpp"

#include <cmath>

#include "control/choice/tuning.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/interruption.hpp"

namespace sympex::detail {

ChebyshevRecurrence::ChebyshevRecurrence(CountedOperator& hamiltonian, double frequency)
    : hamiltonian_(hamiltonian),
      scale_(hamiltonian.second_order() != nullptr ? 2 / (frequency * frequency) : 1 / frequency) {
  if (const StoredStiffness* stored = hamiltonian.stored_stiffness()) {
    const kernels::MatrixProduct& k = stored->stiffness();
    auto stencil =
        kernels::LinkStencil::of(k.matrix(), k.row_sums(), stored->inverse_masses(), scale_);
    if (stencil) sweep_.emplace(std::move(*stencil));
  }
}

std::pair<double, double> ChebyshevRecurrence::costs(CountedOperator& hamiltonian) {
  const StoredStiffness* stored = hamiltonian.stored_stiffness();
  if (stored != nullptr && kernels::LinkStencil::is_likely(stored->stiffness().matrix())) {
    const SparseMatrix& k = stored->stiffness().matrix();
    const auto entries = static_cast<double>(k.values.size() + k.rows);
    const bool is_unrolled = k.values.size() <= tuning::widest_unrolled_row * k.rows;
    const double sweep = is_unrolled ? tuning::link_sweep * entries : hamiltonian.product_cost();
    return {tuning::link_sweep_call + sweep, tuning::link_setup * entries};
  }
  const std::size_t parts = hamiltonian.second_order() != nullptr ? 2 : 1;
  const auto length = static_cast<double>(hamiltonian.global_size()) /
                      static_cast<double>(parts * hamiltonian.get().rank_count());
  return {hamiltonian.product_cost() + tuning::product_call + tuning::chebyshev_sweeps * length, 0};
}

long double ChebyshevRecurrence::frequency() const {
  return hamiltonian_.second_order() != nullptr ? std::sqrt(2.0L / scale_) : 1.0L / scale_;
}

void ChebyshevRecurrence::add_series(ConstView x, const Sums& sums) {
  const std::size_t count = sums[0].coefficients.size();
  if (sweep_) {
    hamiltonian_.report.products += count - 1;
    last_ = sweep_->add_series(x, sums);
    return;
  }
  assign_large(polynomials_[0], x);
  resize_large(polynomials_[1], x.size());
  resize_large(image_, x.size());
  for (std::size_t k = 1; k < count; ++k) {
    if (hamiltonian_.get().rank_count() == 1) allow_interruption();
    const ConstView newer = polynomials_[1 - k % 2];
    raise(k == 1, newer, polynomials_[k % 2]);
    last_ = polynomials_[k % 2];
    if (k % 2 == 0 && k + 1 < count) continue;  // it is summed with the next
    for (const auto& [output, coefficients, keep] : sums) {
      if (output.empty()) continue;
      kernels::update(output, k == 1 ? keep : 1,
                      {{k % 2 == 1 ? coefficients[k - 1] : 0, newer}, {coefficients[k], last_}});
    }
  }
}

void ChebyshevRecurrence::raise(bool is_first, ConstView newer, View older) {
  const double gain = is_first ? 1 : 2;
  const double keep = is_first ? 0 : 1;
  const SecondOrderOperator* parts = hamiltonian_.second_order();
  if (parts == nullptr) {
    hamiltonian_.apply(newer, image_);
    return kernels::update(older, keep, {{gain * scale_, image_}});
  }
  hamiltonian_.apply_stiffness(newer, image_);
  if (!parts->has_unit_mass()) parts->solve_mass(image_);
  kernels::update(older, -keep, {{gain, newer}, {-gain * scale_, image_}});
}

}  // namespace sympex::detail
