#pragma once

#include <ctime>

namespace bench {

/// The processor time since its construction, which other work on the machine disturbs least.
class Stopwatch {
 public:
  double seconds() const { return static_cast<double>(std::clock() - start_) / CLOCKS_PER_SEC; }

 private:
  std::clock_t start_ = std::clock();
};

}  // namespace bench
