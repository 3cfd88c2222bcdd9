// The linear-quadratic regulator: Ex' = Ax + Bu with the cost ∫ xᵀQx + uᵀRu dt + xᵀFx.
#include <cmath>
#include <iomanip>

#include "initial_state.hpp"
#include "kinds.hpp"
#include "lqr/closed_loop.hpp"
#include "lqr/cost.hpp"
#include "lqr/finite_horizon.hpp"
#include "lqr/growth.hpp"
#include "lqr/solver_choice.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

using lqr::as_output;
using lqr::as_vector;
using lqr::ControlModel;

/// The work of Krylov steps grows with the run's length times the closed loop's fastest rate, that
/// of its dense exponentials only with the logarithm. Beyond this product they cost less.
constexpr double longest_stepped_run = 2000;

constexpr const char* how_to_optimise =
    "For the optimal trajectory set problem.costate to \"infinite_horizon\" or \"finite_horizon\".";

/// x' = Hx along a trajectory from which the growing modes of H would soon lead rounding astray.
class OptimalSystem : public FunctionSystem {
 public:
  using Projection = std::function<void(View x, double t)>;

  OptimalSystem(OperatorPtr hamiltonian, double interval, Projection projection)
      : FunctionSystem(std::move(hamiltonian)),
        interval_(interval),
        projection_(std::move(projection)) {}

  void project(View x, double t) const override { projection_(x, t); }
  double projection_interval() const override { return interval_; }

 private:
  double interval_;
  Projection projection_;
};

class Builder {
 public:
  explicit Builder(const ProblemInput& input) : input_(input) {}

  Problem build() {
    lqr::Plant plant = lqr::read_plant(input_.problem);
    const std::string costate =
        input_.problem.choice("costate", {"given", "infinite_horizon", "finite_horizon"}, "given");
    const std::vector<double> first = read_initial_state(input_.initial, plant.sites());
    problem_.coordinates = plant.states();
    problem_.axes = plant.axes;
    if (costate == "given") {
      if (input_.problem.has("solver")) {
        input_.problem.fail("solver", message("a given costate needs none. ", how_to_optimise));
      }
      adopt_whole(std::move(plant), first);
      follow_given_costate();
      return std::move(problem_);
    }

    const bool is_finite = costate == "finite_horizon";
    require_optimisable(plant, first, costate);
    problem_.depends_on_end = is_finite;
    if (auto projection = project_if_cheaper(plant, ConstView(first).q(), is_finite, input_)) {
      follow_projection(std::move(*projection));
    } else {
      adopt_whole(std::move(plant), first);
      is_finite ? follow_finite_horizon() : follow_infinite_horizon();
    }
    return std::move(problem_);
  }

 private:
  double duration() const { return input_.end - input_.start; }

  void adopt(ControlModel model) {
    model_ = std::make_shared<const ControlModel>(std::move(model));
    hamiltonian_ = make_operator(model_->hamiltonian);
    problem_.initial_state.resize(hamiltonian_->size());
  }

  /// The file shows x and p, where the run integrates x and Eᵀp.
  void adopt_whole(lqr::Plant plant, ConstView first) {
    adopt(make_control_model(std::move(plant), input_.problem));
    problem_.to_written = [model = model_](ConstView x, double, View written) {
      as_output(written) = as_vector(x);
      if (model->e_inverse) model->e_inverse->apply_transposed(written.p());
    };
    problem_.from_written = [model = model_](ConstView written, double, View x) {
      as_output(x) = as_vector(written);
      if (model->e_inverse) model->e_transposed.multiply(written.p(), x.p());
    };
    problem_.from_written(first, input_.start, problem_.initial_state);
  }

  void follow_given_costate() {
    problem_.system = std::make_shared<FunctionSystem>(hamiltonian_);
    const double growth_rate = lqr::estimate_growth_rate(*hamiltonian_);
    report_control_and_cost(growth_rate, false);
    if (!input_.problem.has("costate") && !input_.initial.has("p")) {
      problem_.warnings.push_back(
          message("this is not the optimal trajectory: with neither problem.costate nor initial.p, "
                  "the costate starts at 0. ",
                  how_to_optimise));
    }
    const double digits_lost = growth_rate * std::abs(duration()) / std::log(10);
    if (digits_lost < 6) return;
    problem_.warnings.push_back(message(
        "growing modes will swamp the result: they grow like exp(", std::setprecision(3),
        growth_rate, " t), by a factor of 1e", std::fixed, std::setprecision(0), digits_lost,
        " over this run, and so does any error in the given costate. ", how_to_optimise));
  }

  void require_optimisable(const lqr::Plant& plant, ConstView first,
                           const std::string& costate) const {
    const Section& problem = input_.problem;
    if (!as_vector(first.p()).isZero(0)) {
      input_.initial.fail("p", message("costate = \"", costate,
                                       "\" finds the costate; leave it out, or use \"given\""));
    }
    if (duration() < 0) {
      problem.fail("costate",
                   "an optimal trajectory runs forwards, but time.end lies before time.start");
    }
    if (costate == "finite_horizon" && duration() == 0) {
      problem.fail("costate", "the horizon runs from time.start to time.end, which are equal");
    }
    if (costate == "infinite_horizon" && !plant.terminal.values.empty()) {
      problem.fail("terminal",
                   "an infinite horizon has no end to weigh; leave it out, or use "
                   "\"finite_horizon\"");
    }
  }

  /// The run holds the small state, and only frames are lifted to the large one.
  void follow_projection(lqr::Projection projection) {
    adopt(std::move(projection.optimum.model));
    follow_known(std::move(projection.optimum.trajectory));
    problem_.to_written = [plant = projection.plant](ConstView x, double, View written) {
      plant->lift(x, written);
    };
    problem_.from_written = [system = problem_.system](ConstView, double t, View x) {
      system->project(x, t);
    };
    if (projection.optimum.gain.size() == 0) return;
    problem_.matrices["gain"] =
        lqr::to_sparse(projection.plant->lift_gain(projection.optimum.gain));
  }

  void follow_infinite_horizon() {
    announce("solving the Riccati equation");
    input_.problem.blame("costate", [&] {
      lqr::RiccatiSolution riccati = lqr::solve_riccati(model_->hamiltonian);
      problem_.matrices["gain"] = lqr::to_sparse(model_->gain(riccati.x));
      if (duration() * riccati.fastest_rate > longest_stepped_run) {
        follow_known(lqr::make_trajectory<lqr::ClosedLoop>(
            std::move(riccati), ConstView(problem_.initial_state).q(), duration()));
        return;
      }
      const double rate = riccati.fastest_decay;
      follow(rate, rate > 0 ? lqr::log_of_growth_allowed / rate : HUGE_VAL,
             [solution = std::make_shared<lqr::Matrix>(std::move(riccati.x))](View x, double) {
               as_output(x.p()) = *solution * as_vector(x.q());
             });
    });
  }

  void follow_finite_horizon() {
    const Section& problem = input_.problem;
    for (const auto& [key, weight] :
         {std::pair("Q", &model_->q), {"terminal", &model_->terminal}}) {
      if (!problem.has(key) || weight->values.empty()) continue;
      const double bytes = 2 * sizeof(double) * std::pow(weight->rows, 2);
      problem.blame(key, [&] { require_memory(bytes, "it"); });
      lqr::require_semidefinite(problem, key, lqr::to_dense(*weight));
    }
    announce("solving the boundary value problem");
    follow_known(problem.blame("costate", [&] {
      return lqr::make_trajectory<lqr::FiniteHorizon>(
          model_->hamiltonian, model_->terminal, ConstView(problem_.initial_state).q(), duration());
    }));
  }

  void announce(const char* work) const {
    constexpr std::size_t states_done_at_once = 500;
    if (model_->states() <= states_done_at_once) return;
    input_.log(LogLevel::info, message(work, " for ", model_->states(), " states"));
  }

  /// With an interval of 0 the run takes no steps.
  void follow_known(lqr::Trajectory trajectory) {
    follow(lqr::estimate_growth_rate(*hamiltonian_), 0,
           [trajectory = std::move(trajectory), start = input_.start](View x, double t) {
             trajectory(t - start, x);
           });
  }

  void follow(double growth_rate, double interval, OptimalSystem::Projection projection) {
    projection(problem_.initial_state, input_.start);
    problem_.system =
        std::make_shared<OptimalSystem>(hamiltonian_, interval, std::move(projection));
    report_control_and_cost(growth_rate, true);
  }

  void report_control_and_cost(double growth_rate, bool optimal) {
    problem_.control_size = model_->control.rows;
    problem_.control = [model = model_](ConstView x, double, View u) {
      model->control.multiply(x.p(), u);
    };
    problem_.closing_attributes = [model = model_, hamiltonian = hamiltonian_, growth_rate,
                                   start = input_.start, end = input_.end,
                                   optimal](ConstView first, ConstView last, double t) {
      std::map<std::string, double> numbers{
          {"cost", lqr::running_cost(hamiltonian, growth_rate, first, last, t - start)}};
      if (t == end) {
        lqr::Vector weighted(model->states());
        model->terminal.multiply(last.q(), weighted);
        numbers["cost"] += as_vector(last.q()).dot(weighted);
      }
      if (optimal) numbers["optimal_cost"] = lqr::cost_to_go(first);
      return numbers;
    };
  }

  const ProblemInput& input_;
  std::shared_ptr<const ControlModel> model_;
  OperatorPtr hamiltonian_;
  Problem problem_;
};

constexpr const char* lqr_example =
    R"toml(# Optimal control: steer E x' = A x + B u so that the integral of x'Qx + u'Ru is least.
# The result holds the state in /q, the costate in /p, the control in /control, and the cost.

[problem]
kind = "lqr"
vehicles = 20                 # a string of vehicles: speeds alternate with the gaps between them
# A = "A.mtx"                 # or a model of your own
# B = "B.mtx"
# E = "E.mtx"                 # the identity by default
# C = "C.mtx"                 # Q = C'C; or Q, as a matrix or a multiple of the identity
R = 1                         # a matrix, or a multiple of the identity
costate = "infinite_horizon"  # or "finite_horizon", or "given" in initial.p
# terminal = 0                # the weight of the final state, over a finite horizon

[initial]
q = "exp(-(i-20)^2/20)"       # a disturbance in the middle of the string

[time]
end = 30.0
step = 0.1

[output]
file = "lqr.h5"
)toml";

}  // namespace

ProblemKind lqr_kind() {
  return {"lqr", "optimal control of E x' = A x + B u with a quadratic cost", lqr_example,
          [](const ProblemInput& input) { return Builder(input).build(); }};
}

}  // namespace sympex::detail
