#pragma once

#include <array>
#include <memory>

#include "sympex/integrators/loads.hpp"

namespace sympex::detail {

/// The solution of lag·r' + r = a(t) with r = a at the start, which is how a spring beside a
/// dashpot follows a load. Without a lag it is a itself. Safe to use from several threads.
class LaggedHistory {
 public:
  /// With a lag the run must go forwards.
  LaggedHistory(const History& history, double lag, double start, double end);

  double operator()(double t) const;

  /// r' and r''. At a kink they are those before it, and a jump adds nothing to them.
  std::array<double, 2> derivatives(double t) const;

 private:
  struct Data;
  std::shared_ptr<Data> data_;
};

}  // namespace sympex::detail
