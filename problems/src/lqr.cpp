// The linear-quadratic regulator: Ex' = Ax + Bu with the cost ∫ xᵀQx + uᵀRu dt + xᵀFx.
#include <cmath>
#include <iomanip>

#include "initial_state.hpp"
#include "kinds.hpp"
#include "lqr/control_model.hpp"
#include "lqr/finite_horizon.hpp"
#include "lqr/growth.hpp"
#include "lqr/riccati.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::detail {
namespace {

using lqr::as_output;
using lqr::as_vector;
using lqr::ControlModel;

constexpr double log_of_growth_allowed = 5;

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

double dot(ConstView x, ConstView y) {
  return as_vector(x).dot(as_vector(y));
}

/// ∫ xᵀQx + uᵀRu dt, which along any trajectory is the fall of xᵀp.
double running_cost(const OperatorPtr& hamiltonian, double growth_rate, ConstView first,
                    ConstView last, double duration) {
  const double fall = dot(first.q(), first.p()) - dot(last.q(), last.p());
  const bool cancels = std::abs(fall) < 0.01 * std::abs(dot(first.q(), first.p()));
  if (!cancels || growth_rate * std::abs(duration) > log_of_growth_allowed) return fall;

  // Over a short run, the change of state tφ₁(tH)Hx has digits that last - first has lost.
  std::vector<double> change(first.size());
  hamiltonian->apply(first, change);
  KrylovOptions options;
  options.tolerance = 1e-10;
  apply(hamiltonian, MatrixFunction::phi1, duration, change, change, options);
  const ConstView rate = change;
  return -duration * (dot(rate.q(), last.p()) + dot(first.q(), rate.p()));
}

void require_semidefinite(const Section& problem, const char* key, const SparseMatrix& weight) {
  if (weight.values.empty()) return;
  problem.blame(key, [&] { require_memory(2 * sizeof(double) * std::pow(weight.rows, 2), "it"); });
  const lqr::Matrix dense = lqr::to_dense(weight);
  if (lqr::is_positive_definite(lqr::shifted(dense, 1e-7 * lqr::norm1(dense)))) return;
  problem.fail(key,
               "it must be positive semidefinite over a finite horizon, or the cost may have no "
               "minimum");
}

class Builder {
 public:
  explicit Builder(const ProblemInput& input)
      : input_(input),
        model_(std::make_shared<ControlModel>(lqr::read_control_model(input.problem))),
        hamiltonian_(make_operator(model_->hamiltonian)) {}

  Problem build() {
    const std::string costate =
        input_.problem.choice("costate", {"given", "infinite_horizon", "finite_horizon"}, "given");
    convert_states();
    set_initial_state();
    if (costate == "given") {
      follow_given_costate();
    } else {
      require_optimisable(costate);
      costate == "finite_horizon" ? follow_finite_horizon() : follow_infinite_horizon();
    }
    return std::move(problem_);
  }

 private:
  /// The file shows x and p, where the run integrates x and Eᵀp.
  void convert_states() {
    problem_.to_written = [model = model_](ConstView x, double, View written) {
      as_output(written) = as_vector(x);
      if (model->e_inverse) model->e_inverse->apply_transposed(written.p());
    };
    problem_.from_written = [model = model_](ConstView written, double, View x) {
      as_output(x) = as_vector(written);
      if (model->e_inverse) model->e_transposed.multiply(written.p(), x.p());
    };
  }

  void set_initial_state() {
    const std::vector<double> written = read_initial_state(input_.initial, Sites(model_->states()));
    problem_.initial_state.resize(written.size());
    problem_.from_written(written, input_.start, problem_.initial_state);
  }

  void follow_given_costate() {
    problem_.system = std::make_shared<FunctionSystem>(hamiltonian_);
    growth_rate_ = lqr::estimate_growth_rate(*hamiltonian_);
    report_control_and_cost(false);
    const double digits_lost = growth_rate_ * std::abs(input_.end - input_.start) / std::log(10);
    if (digits_lost < 6) return;
    problem_.warnings.push_back(message(
        "growing modes will swamp the result: they grow like exp(", std::setprecision(3),
        growth_rate_, " t), by a factor of 1e", std::fixed, std::setprecision(0), digits_lost,
        " over this run, and so does any error in the given costate. For the optimal trajectory "
        "set problem.costate to \"infinite_horizon\" or \"finite_horizon\"."));
  }

  void require_optimisable(const std::string& costate) const {
    if (!as_vector(ConstView(problem_.initial_state).p()).isZero(0)) {
      input_.initial.fail("p", message("costate = \"", costate,
                                       "\" finds the costate; leave it out, or use \"given\""));
    }
    if (input_.end < input_.start) {
      input_.problem.fail("costate",
                          "an optimal trajectory runs forwards, but time.end lies "
                          "before time.start");
    }
    if (model_->states() > lqr::max_dense_states) {
      input_.problem.fail(
          "costate", message("the model has ", model_->states(), " states, but the limit for \"",
                             costate, "\" is ", lqr::max_dense_states, "; reduce the model"));
    }
  }

  void follow_infinite_horizon() {
    if (!model_->terminal.values.empty()) {
      input_.problem.fail("terminal",
                          "an infinite horizon has no end to weigh; leave it out, or "
                          "use \"finite_horizon\"");
    }
    announce("solving the Riccati equation");
    lqr::RiccatiSolution riccati =
        input_.problem.blame("costate", [&] { return lqr::solve_riccati(model_->hamiltonian); });
    growth_rate_ = riccati.fastest_decay;
    const auto set_costate = [solution = std::make_shared<lqr::Matrix>(std::move(riccati.x))](
                                 View x, double) {
      as_output(x.p()) = *solution * as_vector(x.q());
    };
    follow(set_costate);

    constexpr double most_projections = 1000;
    if (input_.end - input_.start > most_projections * problem_.system->projection_interval()) {
      input_.problem.blame("costate", [&] { close_loop(riccati.closed_loop, set_costate); });
    }
  }

  /// Integrates [x; p - Xx] in place of [x; p], with the same output. The second half is then zero
  /// and stays so, and H may be replaced by diag(A - GX, -(A - GX)ᵀ). Rounding cannot excite its
  /// growing modes, so they put no limit on the step.
  void close_loop(const lqr::Matrix& closed_loop, const OptimalSystem::Projection& set_costate) {
    require_memory(200 * static_cast<double>(closed_loop.size()), "the closed loop");
    const auto clear_costate = [](View x, double) { as_output(x.p()).setZero(); };
    const auto with_costate = [set_costate](ConstView x) {
      lqr::Vector state = as_vector(x);
      set_costate(state, 0);
      return state;
    };
    // A finite interval, so that the run goes step by step and controls the error of each frame.
    problem_.system = std::make_shared<OptimalSystem>(
        make_operator(lqr::assemble_hamiltonian(lqr::to_sparse(closed_loop), {}, {})),
        std::numeric_limits<double>::max(), clear_costate);
    clear_costate(problem_.initial_state, 0);
    problem_.from_written = [=, plain = problem_.from_written](ConstView written, double t,
                                                               View x) {
      plain(written, t, x);
      clear_costate(x, t);
    };
    for (auto* output : {&problem_.to_written, &problem_.control}) {
      *output = [=, plain = *output](ConstView x, double t, View y) {
        plain(with_costate(x), t, y);
      };
    }
    problem_.closing_attributes = [=, plain = problem_.closing_attributes](
                                      ConstView first, ConstView last, double t) {
      return plain(with_costate(first), with_costate(last), t);
    };
  }

  void follow_finite_horizon() {
    const Section& problem = input_.problem;
    if (input_.end == input_.start) {
      problem.fail("costate", "the horizon runs from time.start to time.end, which are equal");
    }
    if (problem.has("Q")) require_semidefinite(problem, "Q", model_->q);
    require_semidefinite(problem, "terminal", model_->terminal);
    announce("solving the boundary value problem");
    const auto solution = problem.blame("costate", [&] {
      return std::make_shared<const lqr::FiniteHorizon>(model_->hamiltonian, model_->terminal,
                                                        ConstView(problem_.initial_state).q(),
                                                        input_.end - input_.start);
    });
    growth_rate_ = lqr::estimate_growth_rate(*hamiltonian_);
    follow(
        [solution, start = input_.start](View x, double t) { solution->state_at(t - start, x); });
    problem_.depends_on_end = true;
  }

  void announce(const char* work) const {
    constexpr std::size_t states_done_at_once = 500;
    if (model_->states() <= states_done_at_once) return;
    input_.log(LogLevel::info, message(work, " for ", model_->states(), " states"));
  }

  void follow(OptimalSystem::Projection projection) {
    projection(problem_.initial_state, input_.start);
    const double interval = growth_rate_ > 0 ? log_of_growth_allowed / growth_rate_ : HUGE_VAL;
    problem_.system =
        std::make_shared<OptimalSystem>(hamiltonian_, interval, std::move(projection));
    report_control_and_cost(true);
  }

  void report_control_and_cost(bool optimal) {
    problem_.control_size = model_->gain.rows;
    problem_.control = [model = model_](ConstView x, double, View u) {
      model->gain.multiply(x.p(), u);
    };
    problem_.closing_attributes = [model = model_, hamiltonian = hamiltonian_, rate = growth_rate_,
                                   start = input_.start, end = input_.end,
                                   optimal](ConstView first, ConstView last, double t) {
      std::map<std::string, double> numbers{
          {"cost", running_cost(hamiltonian, rate, first, last, t - start)}};
      if (t == end) {
        std::vector<double> weighted(model->states());
        model->terminal.multiply(last.q(), weighted);
        numbers["cost"] += dot(last.q(), weighted);
      }
      if (optimal) numbers["optimal_cost"] = dot(first.q(), first.p());
      return numbers;
    };
  }

  const ProblemInput& input_;
  std::shared_ptr<const ControlModel> model_;
  OperatorPtr hamiltonian_;
  double growth_rate_ = 0;
  Problem problem_;
};

constexpr const char* example =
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
  return {"lqr", "optimal control of E x' = A x + B u with a quadratic cost", example,
          [](const ProblemInput& input) { return Builder(input).build(); }};
}

}  // namespace sympex::detail
