#pragma once

#include "bases/counted_operator.hpp"

namespace sympex::detail {

/// Where in the spectrum a state lies, as far as one product shows it.
struct FrequencyContent {
  double mean = 0;
  double spread = 0;  ///< 0 for a single mode, and at most the mean.
};

/// That of the displacement, or else of the velocity. Zero if there are no such things.
FrequencyContent frequency_content(CountedOperator& hamiltonian, ConstView x);

}  // namespace sympex::detail
