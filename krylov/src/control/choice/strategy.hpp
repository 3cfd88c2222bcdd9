#pragma once

#include <optional>
#include <set>
#include <string>

#include "control/choice/cost_model.hpp"
#include "control/choice/plan.hpp"

namespace sympex::detail {

/// Chooses the basis, its shift and its size limit, and learns from how each one did. It sees
/// sizes and counts alone, so the same facts and tasks always give the same plans.
class Strategy {
 public:
  Strategy(Facts facts, const KrylovOptions& options)
      : facts_(std::move(facts)), options_(options) {}

  /// The coming tasks are short steps that cover this time in all, over which a factorisation may
  /// pay. With 0, each task stands alone.
  void expect_steps(double duration) {
    expected_ = duration;
    takes_steps_ = duration > 0;
  }

  const Facts& facts() const { return facts_; }

  /// No basis is named. Another flow may be, which has declined the task.
  bool is_automatic() const {
    return options_.method == KrylovMethod::automatic ||
           options_.method > KrylovMethod::extended_arnoldi;
  }

  Plan choose(const Task& task);

  /// The work that the task is expected to take. If that is more than its rival's, the rival is
  /// taken to do it.
  double predicted_cost(const Task& task);

  /// A sturdier plan after a breakdown, if there is one.
  std::optional<Plan> recover(const Plan& failed, const Task& task, const std::string& cause);

  /// The plan's basis of this dimension covered the time `reached`. Returns true if the next choice
  /// for the same task may differ.
  bool learn(const Plan& plan, const Task& task, std::size_t dimension, double reached);

 private:
  struct Verdict {
    KrylovMethod method;
    std::string_view reason;
    double cost;
    double missed_savings = 0;
  };

  Verdict weigh(const Task& task);
  KrylovMethod cheapest_method(const Task& task);
  double expected_shifted_cost(const Task& task, double products, double repeats);
  double cost_of(const Plan& plan, const Task& task, std::size_t dimension) const;
  Plan plan_for(KrylovMethod method, const Task& task);
  void attach_solver(Plan& plan, const Task& task);
  double shift_for(const Task& task);
  bool can_split(const Task& task) const;
  std::size_t hard_limit(Family family, const Task& task) const;
  std::size_t limit_for(const Plan& plan, const Task& task);
  CostModel costs(const Task& task) const {
    return {facts_, can_split(task), task, solve_cost_ ? solve_cost_->solve : 0};
  }

  /// Logs the message that `text()` gives, the first time that this topic comes up.
  template <class Text>
  void say_once(std::string_view topic, const Text& text) {
    if (options_.log && said_.insert(topic).second) options_.log(LogLevel::info, text());
  }

  Facts facts_;
  const KrylovOptions& options_;
  std::set<std::string_view> said_;

  double expected_ = 0;
  bool takes_steps_ = false;
  double shift_ = 0;
  bool has_solves_ = true;
  bool is_singular_ = false;
  std::optional<SolveCost> solve_cost_;
  bool has_factored_ = false;
  double missed_savings_ = 0;  // what solves would have saved so far, had they been set up

  /// The last shifted basis, and the work of products since.
  struct Trial {
    double cost;
    double time;
    bool hit_limit;
    double work_since;
  };
  std::optional<Trial> trial_;
};

}  // namespace sympex::detail
