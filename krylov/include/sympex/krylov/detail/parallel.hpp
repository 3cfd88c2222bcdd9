#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <numeric>
#include <vector>

/// How sweeps are shared among threads.
namespace sympex::kernels {

/// While one lives, this thread's sweeps over states of this size, and over their halves, all give
/// the same coordinates to the same threads. Moving them between caches costs more than a sweep.
class StateSweeps {
 public:
  explicit StateSweeps(std::size_t state_size);
  StateSweeps(const StateSweeps&) = delete;
  StateSweeps& operator=(const StateSweeps&) = delete;
  ~StateSweeps();

 private:
  std::size_t outer_coordinates_;
};

/// Into how many parts to cut a sweep of this length, which costs as much as one over `arrays`.
std::size_t parts_for(std::size_t length, std::size_t arrays = 1);

/// Calls work(part) for each part, on several threads unless the machine is too busy for that.
/// Of the parts that throw, the first one's exception is passed on.
void run_parts(std::size_t parts, const std::function<void(std::size_t)>& work);

/// Calls body() with threads standing by, so that its many sweeps of this length start at once.
/// It must not call code that starts threads of its own.
void with_threads_standing_by(std::size_t length, const std::function<void()>& body);

/// Calls work(part, begin, end) for `parts` ranges that cover [0, length).
/// The ranges do not depend on timing, so sums taken part by part are repeatable.
template <class Work>
void for_each_part(std::size_t length, std::size_t parts, const Work& work) {
  if (parts == 1) return work(std::size_t{0}, std::size_t{0}, length);
  const std::size_t share = (length / parts + 32) / 32 * 32;  // whole rounds of the widest loop
  run_parts(parts, [&](std::size_t part) {
    work(part, std::min(length, part * share), std::min(length, (part + 1) * share));
  });
}

/// What of_range(begin, end) gives for such ranges, joined in order.
template <class OfRange, class Join>
auto join_over_parts(std::size_t length, std::size_t parts, const OfRange& of_range,
                     const Join& join) {
  if (parts == 1) return of_range(0, length);
  std::vector<decltype(of_range(0, 0))> results(parts);
  for_each_part(length, parts, [&](std::size_t part, std::size_t begin, std::size_t end) {
    results[part] = of_range(begin, end);
  });
  return std::accumulate(results.begin() + 1, results.end(), results[0], join);
}

template <class RangeSum>
auto sum_over_parts(std::size_t length, std::size_t parts, const RangeSum& range_sum) {
  return join_over_parts(length, parts, range_sum, std::plus<>());
}

}  // namespace sympex::kernels
