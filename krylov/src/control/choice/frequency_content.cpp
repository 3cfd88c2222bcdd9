#include "control/choice/frequency_content.hpp"

#include <array>
#include <cmath>

#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {

FrequencyContent frequency_content(CountedOperator& hamiltonian, ConstView x) {
  const SecondOrderOperator* parts = hamiltonian.second_order();
  if (parts == nullptr || x.empty()) return {};
  const bool is_displaced = hamiltonian.total(kernels::sum_of_magnitudes(x.q())) > 0;
  std::vector<double> room = large_vector<double>(x.size());
  const View shape = View(room).q();
  const View image = View(room).p();
  kernels::copy(is_displaced ? x.q() : x.p(), shape);
  if (!is_displaced) parts->solve_mass(shape);

  // The first three moments of ω².
  std::array<double, 3> moments{};
  parts->apply_mass(shape, image);
  moments[0] = kernels::dot(shape, image);
  hamiltonian.apply_stiffness(shape, image);
  moments[1] = kernels::dot(shape, image);
  kernels::copy(image, shape);
  parts->solve_mass(shape);
  moments[2] = kernels::dot(shape, image);
  hamiltonian.sum(moments);

  const double square = moments[1] / moments[0];
  if (!(square > 0)) return {};
  const double mean = std::sqrt(square);
  const double deviation = std::sqrt(std::max(0.0, moments[2] / moments[0] - square * square));
  return {mean, std::min(mean, deviation / (2 * mean))};
}

}  // namespace sympex::detail
