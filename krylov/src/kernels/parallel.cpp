#include "kernels/parallel.hpp"

#include <chrono>

namespace sympex::kernels {
namespace {

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// On a busy machine a sweep waits whole time slices for a thread that has no core. Once that has
/// cost more than threads have lately gained, this thread works alone for a while.
class Congestion {
 public:
  bool is_clear(double now) const { return now >= alone_until_; }

  void record(double gain, double now) {
    constexpr double margin = 4e-3;
    credit_ = std::min(credit_ + gain, 2 * margin);
    if (credit_ > -margin) return;
    alone_until_ = now - 30 * credit_;
    credit_ = 0;
  }

 private:
  double credit_ = 0;
  double alone_until_ = 0;
};

}  // namespace

void run_parts(std::size_t parts, const std::function<void(std::size_t)>& work) {
  thread_local Congestion congestion;
  const double start = seconds_now();
  const bool is_clear = congestion.is_clear(start);
  double first_part = 0;
#ifdef _OPENMP
#pragma omp parallel for schedule(static, 1) num_threads(is_clear ? static_cast <int>(parts) : 1)
#endif
  for (std::size_t part = 0; part < parts; ++part) {
    work(part);
    if (part == 0) first_part = seconds_now() - start;
  }
  const double end = seconds_now();
  if (is_clear) congestion.record(static_cast<double>(parts) * first_part - (end - start), end);
}

}  // namespace sympex::kernels
