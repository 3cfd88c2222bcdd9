#pragma once

#include <memory>

#include "lqr/optimum.hpp"
#include "lqr/projected_plant.hpp"

namespace sympex::lqr {

/// The optimum of a large plant, as that of a small one.
struct Projection {
  std::shared_ptr<const ProjectedPlant> plant;
  Optimum optimum;
  std::size_t factorizations = 0;

  /// Estimates, relative: of the state, costate, control and cost together, and of the gain.
  double error = HUGE_VAL;
  double gain_error = HUGE_VAL;
};

/// The most inputs and outputs, together, for which a basis of so many columns is likely to do.
Index most_ports(Index columns);

/// Grows the basis until more columns no longer change the optimum, by the tolerance or by more
/// than rounding does. Throws NumericalError if `most_columns` are too few for that, and the errors
/// of the small problem if that cannot be solved. The gain is left empty unless it has met the
/// tolerance too. `problem` names keys in errors.
Projection project(const std::shared_ptr<ProjectedPlant>& plant, const Request& request,
                   Index most_columns, const Section& problem);

}  // namespace sympex::lqr
