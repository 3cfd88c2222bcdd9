// Times Newmark's average acceleration or two-stage Gauss on CHOLMOD, for
// q'' + (α + βK) q' = a(q, t), from the state [q; v] in the file "start". K, the linear part of -a,
// is factored once, and that time counts. A sweep corrects the stages' accelerations by one solve,
// which is exact for a linear problem.

#include <Eigen/CholmodSupport>
#include <array>
#include <complex>
#include <optional>

#include "forces.hpp"
#include "peer.hpp"

namespace bench {
namespace {

using Matrix = Eigen::SparseMatrix<double>;
using Column = Eigen::VectorXd;
using Complex = std::complex<double>;
using Factor = Eigen::CholmodSimplicialLDLT<Matrix>;

struct System {
  /// A stage at x + δ has the residual r(x) - (shift + weight·K) δ, if a change δ of its
  /// acceleration changes its velocity by `rate`·δ and its position by rate²·δ.
  std::pair<Complex, Complex> shift_and_weight(Complex rate) const {
    return {1.0 + rate * alpha, rate * (rate + beta)};
  }

  Matrix combination(double shift, double weight) const {
    Matrix identity(stiffness.rows(), stiffness.cols());
    identity.setIdentity();
    return shift * identity + weight * stiffness;
  }

  /// What the acceleration w lacks at a stage with this position and velocity.
  template <class Position, class Velocity>
  void residual(const Position& at, const Velocity& rate, const Column& w, double time, Column& r) {
    if (alpha == 0 && beta == 0) {
      stage = at;
      forces.acceleration(stage.data(), time, r.data());
      r -= w;
    } else {
      stage = at + beta * rate;  // only linear problems are damped
      forces.acceleration(stage.data(), time, r.data());
      r -= w + alpha * rate;
    }
  }

  Forces forces;
  Matrix stiffness;
  double alpha, beta;
  Column q, v, stage;
};

void factorize(Factor& factor, const Matrix& matrix) {
  factor.compute(matrix);
  if (factor.info() != Eigen::Success) throw std::runtime_error("CHOLMOD found no factor");
}

/// One sweep from the last step's acceleration keeps the order 2 on a nonlinear problem too.
class Newmark {
 public:
  Newmark(System& system, double step) : system_(system), h_(step), a_(system.q.size()), r_(a_) {
    const auto [shift, weight] = system.shift_and_weight(step / 2);
    factorize(factor_, system.combination(shift.real(), weight.real()));
    system.residual(system.q, system.v, Column::Zero(a_.size()), 0, a_);
  }

  void advance(double time) {
    Column& q = system_.q;
    Column& v = system_.v;
    q += h_ * v + h_ * h_ / 2 * a_;
    v += h_ * a_;
    system_.residual(q, v, a_, time + h_, r_);
    change_ = factor_.solve(r_);
    q += h_ * h_ / 4 * change_;
    v += h_ / 2 * change_;
    a_ += change_;
  }

 private:
  System& system_;
  double h_;
  Column a_, r_, change_;
  Factor factor_;
};

/// The eigenvectors (1, τ) and (1, τ̄) of Butcher's matrix turn the two stages into one complex
/// symmetric system R + iS. Its real form [R S; S -R] is quasi-definite, and so has an LDLᵀ factor.
class Gauss {
 public:
  Gauss(System& system, double step)
      : system_(system), h_(step), n_(system.q.size()), both_(2 * n_) {
    w_.fill(Column::Zero(n_));
    r_ = w_;
    const auto [shift, weight] = system.shift_and_weight(step * eigenvalue_);
    const Matrix real = system.combination(shift.real(), weight.real());
    const Matrix imaginary = system.combination(shift.imag(), weight.imag());
    std::vector<Eigen::Triplet<double, Eigen::Index>> entries;
    const auto place = [&](const Matrix& block, Eigen::Index row, Eigen::Index column) {
      for (Eigen::Index j = 0; j < n_; ++j) {
        for (Matrix::InnerIterator entry(block, j); entry; ++entry) {
          entries.emplace_back(row + entry.row(), column + j, entry.value());
        }
      }
    };
    place(real, 0, 0);
    place(imaginary, n_, 0);
    place(-real, n_, n_);
    Matrix lower(2 * n_, 2 * n_);
    lower.setFromTriplets(entries.begin(), entries.end());
    factorize(factor_, lower);
  }

  void advance(double time) {
    for (int k = 0; k < sweeps_; ++k) sweep(time);
    system_.q += h_ * system_.v + h_ * h_ / 2 * (nodes_[1] * w_[0] + nodes_[0] * w_[1]);
    system_.v += h_ / 2 * (w_[0] + w_[1]);
  }

 private:
  void sweep(double time) {
    for (int i = 0; i < 2; ++i) {
      const auto at = system_.q + h_ * nodes_[i] * system_.v + h_ * h_ * squared_(i, 0) * w_[0] +
                      h_ * h_ * squared_(i, 1) * w_[1];
      const auto rate = system_.v + h_ * butcher_(i, 0) * w_[0] + h_ * butcher_(i, 1) * w_[1];
      system_.residual(at, rate, w_[i], time + h_ * nodes_[i], r_[i]);
    }
    // A pair of stage values is (Re z, Re τz), and τ is imaginary. The solve gives [Re z; -Im z].
    both_ << r_[0], r_[1] / -tau_;
    change_ = factor_.solve(both_);
    w_[0] += change_.head(n_);
    w_[1] += tau_ * change_.tail(n_);
  }

  const double offset_ = std::sqrt(3.0) / 6;
  const std::array<double, 2> nodes_{0.5 - offset_, 0.5 + offset_};
  const Eigen::Matrix2d butcher_{{0.25, 0.25 - offset_}, {0.25 + offset_, 0.25}};
  const Eigen::Matrix2d squared_ = butcher_ * butcher_;
  const Complex eigenvalue_{0.25, offset_ / 2};
  const double tau_ = eigenvalue_.imag() / butcher_(0, 1);  // the imaginary part of τ
  // From the last step's stages, a second sweep brings a nonlinear term to the scheme's order.
  const int sweeps_ = given("quartic") || given("sine_gordon") || given("alpha") ? 2 : 1;

  System& system_;
  double h_;
  Eigen::Index n_;
  std::array<Column, 2> w_, r_;
  Column both_, change_;
  Factor factor_;
};

template <class Method>
void integrate(const Schedule& schedule, System& system) {
  std::optional<Method> method;
  const auto advance = [&](double time) {
    if (!method) method.emplace(system, schedule.step);
    method->advance(time);
  };
  schedule.run(advance, [&](double time) {
    return system.forces.energy(system.q.data(), system.v.data(), system.q.size(), time);
  });
}

void run(const Arguments& arguments) {
  Vector state = read_array("start");
  const auto n = static_cast<Eigen::Index>(state.size() / 2);
  Eigen::Map<Column> both(state.data(), 2 * n);
  const sympex::SparseMatrix k = read_square_matrix("stiffness");
  const Eigen::Map<const Matrix> stiffness(n, n, k.row_start.back(), k.row_start.data(),
                                           k.column_index.data(), k.values.data());
  const Vector damping = given("damping") ? read_array("damping") : Vector(2);
  System system{read_forces(n), stiffness, damping[0], damping[1], both.head(n), both.tail(n), {}};
  const std::string& name = arguments.at(3);
  if (name != "Newmark" && name != "Gauss") throw std::invalid_argument("unknown method " + name);
  (name == "Gauss" ? integrate<Gauss> : integrate<Newmark>)(Schedule(arguments), system);
  both << system.q, system.v;
  write_array("end", state);
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) {
  return bench::guarded_main(argc, argv, "STEP STEPS SECONDS Newmark|Gauss", bench::run);
}
