#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "sympex/problems/problem.hpp"

namespace sympex::detail {

/// A potential V(x, t), split into its value at the start and its change since. Only the first
/// belongs to the exact flow, but high walls that stand still are then all in it.
class DrivenPotential {
 public:
  using Values = std::shared_ptr<const std::vector<double>>;

  /// From the key `potential`; null unless that is a formula which uses t.
  static std::unique_ptr<DrivenPotential> read(const ProblemInput& input, const Sites& sites);

  DrivenPotential(Formula formula, Sites sites, double start);

  const std::vector<double>& at_start() const { return at_start_; }

  /// V(x, t) - V(x, start). Safe to call from several threads.
  Values change_at(double t) const;

  /// Says so if a pulse may pass between two steps unseen.
  std::vector<std::string> warnings(const ProblemInput& input) const;

 private:
  Formula formula_;
  Sites sites_;
  std::vector<double> at_start_;
  mutable std::deque<std::pair<double, Values>> recent_;  // The latest first.
  mutable std::mutex mutex_;
};

}  // namespace sympex::detail
