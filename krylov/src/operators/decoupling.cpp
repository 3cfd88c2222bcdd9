#include "operators/decoupling.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <limits>

#include "control/accuracy/margins.hpp"
#include "kernels/epsilon.hpp"
#include "operators/contrast.hpp"
#include "operators/stiff_set.hpp"
#include "operators/stored_stiffness.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/noise.hpp"
#include "sympex/krylov/detail/operator_parts.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

using Vector = std::vector<double>;
using SetPtr = std::shared_ptr<const StiffSet>;

constexpr std::size_t largest_dense_set = 2000;  // with a consistent mass N is dense

/// The whole pencil's solution in the rows R. Those of S follow it almost statically.
class SlowSolver : public Solver {
 public:
  SlowSolver(SetPtr set, SolverPtr whole) : set_(std::move(set)), whole_(std::move(whole)) {}

  void solve(Span<const View> vectors, double accuracy) const override {
    std::vector<Vector> padded;
    for (const View x : vectors) padded.push_back(set_->padded(x));
    const std::vector<View> views(padded.begin(), padded.end());
    whole_->solve(views, accuracy);
    for (std::size_t j = 0; j < vectors.size(); ++j) set_->keep_rest(padded[j], vectors[j]);
  }

  bool is_direct() const override { return false; }

 private:
  SetPtr set_;
  SolverPtr whole_;
};

class SlowOperator : public SecondOrderOperator {
 public:
  /// If it `sags`, the stiffness allows for the sag of S, which squares the error of the split.
  SlowOperator(SetPtr set, bool sags) : set_(std::move(set)), sags_(sags) {}

  std::size_t size() const override { return 2 * set_->rest.size(); }
  double growth_bound() const override { return set_->whole.growth_bound(); }
  SolveCost solve_cost(double budget) const override { return set_->whole.solve_cost(budget); }

  double product_cost() const override {
    return (sags_ ? 4 : 2) * set_->whole.product_cost() + 2 * static_cast<double>(size());
  }

  void apply_stiffness(ConstView x, View y) const override {
    Vector q = set_->balanced(x), force(q.size());
    if (sags_) set_->add_fast(set_->sag(q), 1, q);
    set_->whole.apply_stiffness(q, force);
    set_->reduce(force, y);
  }

  void apply_mass(ConstView x, View y) const override {
    const Vector q = set_->balanced(x);
    Vector momentum(q.size());
    set_->whole.apply_mass(q, momentum);
    set_->reduce(momentum, y);
  }

  void solve_mass(View x) const override {
    Vector velocity = set_->padded(x);
    set_->whole.solve_mass(velocity);
    set_->add_fast(set_->imbalance(velocity), -1, velocity);
    set_->keep_rest(velocity, x);
  }

  Vector mass_diagonal() const override {
    const Vector all = set_->whole.mass_diagonal();
    Vector masses(set_->rest.size());
    set_->keep_rest(all, masses);
    return masses;
  }

  SolverPtr factorize_pencil(double shift) const override {
    SolverPtr whole = set_->whole.factorize_pencil(shift);
    return whole ? std::make_shared<SlowSolver>(set_, std::move(whole)) : nullptr;
  }

 private:
  SetPtr set_;
  bool sags_;
};

Vector part_of(const Vector& values, const std::vector<std::size_t>& indices) {
  Vector part;
  for (const std::size_t i : indices) part.push_back(values[i]);
  return part;
}

double stiffness_form(const SparseMatrix& matrix, ConstView y) {
  Vector image(y.size());
  matrix.multiply(y, image);
  return kernels::dot(y, image);
}

class SetDecoupling : public Decoupling {
 public:
  SetDecoupling(SetPtr set, double time, double error)
      : set_(std::move(set)), masses_(set_->whole.mass_diagonal()) {
    slow = std::make_shared<SlowOperator>(set_, false);
    slow_radius = spectral_radius(*slow);
    measure_fast_system();
    const double closeness = std::pow(slow_radius / fast_frequency, 2);
    if (!(closeness < margins::closest_systems)) throw NumericalError("the systems are coupled");
    leak = std::sqrt(coupling_ * closeness);

    slow_drift = coupling_ * slow_radius;
    if (slow_drift * time > error / margins::split_below_tolerance) {
      slow = std::make_shared<SlowOperator>(set_, true);
      slow_drift *= closeness;
    } else if (Part stored = stored_slow_system()) {
      slow = std::move(stored);
    }
    fast_drift = coupling_ * fast_frequency * (set_->has_diagonal_mass ? 1 : closeness);
    set_->has_diagonal_mass ? make_sparse_fast_system() : make_dense_fast_system();
  }

  void split(ConstView x, View slow_state, View fast_state) const override {
    Vector velocity(x.p().begin(), x.p().end()), z(slow_state.size() / 2), y(set_->stiff.size());
    set_->whole.solve_mass(velocity);
    split_shape(x.q(), slow_state.q(), fast_state.q());
    split_shape(velocity, z, y);
    slow->apply_mass(z, slow_state.p());
    fast->apply_mass(y, fast_state.p());
  }

  void join(ConstView slow_state, ConstView fast_state, View x) const override {
    Vector z(slow_state.p().begin(), slow_state.p().end());
    Vector y(fast_state.p().begin(), fast_state.p().end());
    slow->solve_mass(z);
    fast->solve_mass(y);
    const Vector q = joined_shape(slow_state.q(), fast_state.q()), velocity = joined_shape(z, y);
    kernels::copy(q, x.q());
    set_->whole.apply_mass(velocity, x.p());
  }

  double size_of_fast(ConstView fast_state) const override {
    if (fast_state.empty()) return 0;
    Vector velocity(fast_state.p().begin(), fast_state.p().end()), force(velocity.size());
    fast->solve_mass(velocity);
    set_->block.multiply(velocity, force);
    set_->invert_fast(velocity);
    return std::sqrt(stiffness_form(set_->block, fast_state.q()) + kernels::dot(force, velocity));
  }

 private:
  /// q = Ez + F(y + the sag at z), solved for z and y.
  void split_shape(ConstView q, View z, View y) const {
    const Vector imbalance = set_->imbalance(q);
    Vector rest(q.begin(), q.end());
    set_->add_fast(imbalance, -1, rest);
    set_->keep_rest(rest, z);
    const Vector sag = set_->sag(set_->balanced(z));
    kernels::update(y, 0, {{1, imbalance}, {-1, sag}});
  }

  Vector joined_shape(ConstView z, ConstView y) const {
    Vector q = set_->balanced(z), imbalance = set_->sag(q);
    kernels::update(imbalance, 1, {{1, y}});
    set_->add_fast(imbalance, 1, q);
    return q;
  }

  /// Fy is y in S and E times this elsewhere.
  Vector slow_part_of_fast(ConstView y) const {
    Vector shape(masses_.size()), z(set_->rest.size());
    set_->add_fast(y, 1, shape);
    set_->keep_rest(shape, z);
    return z;
  }

  // The coupling is the share of a fast shape's strain energy that lies outside K_SS.
  void measure_fast_system() {
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
      Vector y = kernels::noise(set_->stiff.size(), seed);
      for (std::size_t i = 0; i < y.size(); ++i) y[i] /= std::sqrt(set_->block(i, i));
      for (int round = 0; round < 4; ++round) {
        kernels::update(y, 1 / std::sqrt(stiffness_form(set_->block, y)), {});
        const Vector z = slow_part_of_fast(y);
        Vector force(z.size());
        slow->apply_stiffness(z, force);
        coupling_ = std::max(coupling_, std::abs(kernels::dot(z, force)));
        set_->invert_fast(y);
      }
      const double frequency = std::pow(stiffness_form(set_->block, y), -0.25);
      fast_frequency = seed == 1 ? frequency : std::min(fast_frequency, frequency);
    }
  }

  /// For penalties so high that E moves S by less than √ε of R, K_SS counts as diagonal and
  /// EᵀME as M_RR. The slow system then has stored matrices, and runs as fast as any.
  Part stored_slow_system() const {
    const auto* stored = dynamic_cast<const StoredStiffness*>(&set_->whole);
    if (stored == nullptr || !set_->has_diagonal_mass) return nullptr;
    const SparseMatrix& rows = set_->rows;
    std::vector<Triplet> relief;
    Vector sums = stored->stiffness().row_sums();
    for (std::size_t i = 0; i < rows.rows; ++i) {
      const auto own = static_cast<int>(set_->stiff[i]);
      for (int k = rows.row_start[i]; k < rows.row_start[i + 1]; ++k) {
        const int other = rows.column_index[k];
        if (other == own) continue;
        const double pull = rows.values[k] / set_->block(i, i);
        if (pull * pull * std::max(1.0, masses_[own] / masses_[other]) > epsilon) return nullptr;
        sums[other] -= rows.values[k];
        for (int l = rows.row_start[i]; l < rows.row_start[i + 1]; ++l) {
          if (rows.column_index[l] == own) continue;
          relief.push_back({other, rows.column_index[l], pull * rows.values[l]});
          sums[other] -= relief.back().value;
        }
      }
    }
    const SparseMatrix relieved =
        add(stored->stiffness().matrix(),
            SparseMatrix::from_triplets(rows.columns, rows.columns, relief), -1);
    return make_second_order_operator(submatrix(relieved, set_->rest, set_->rest),
                                      SparseMatrix::from_diagonal(part_of(masses_, set_->rest)),
                                      part_of(sums, set_->rest));
  }

  // Where R takes almost no part in the fast shapes, K_SS and M_SS describe them without rounding.
  void make_sparse_fast_system() {
    double part_of_rest = 0;
    set_->rows.for_each([&](std::size_t i, std::size_t j, double value) {
      if (std::binary_search(set_->stiff.begin(), set_->stiff.end(), j)) return;
      part_of_rest = std::max(part_of_rest, value / masses_[j] * value / set_->gram(i, i));
    });
    fast_rounding = std::min(4 * part_of_rest, epsilon);
    if (fast_rounding == epsilon) {
      fast = make_second_order_operator(set_->gram, set_->block);
      return;
    }
    fast = make_second_order_operator(set_->block,
                                      SparseMatrix::from_diagonal(part_of(masses_, set_->stiff)));
    if (dynamic_cast<const StoredStiffness*>(&set_->whole) == nullptr) fast_rounding = epsilon;
  }

  // The strain outside S adds Δ to K_SS in the fast stiffness, so y'' = -K_SS⁻¹NK_SS⁻¹(K_SS + Δ)y.
  void make_dense_fast_system() {
    using Eigen::MatrixXd;
    const auto count = static_cast<Eigen::Index>(set_->stiff.size());
    MatrixXd block = MatrixXd::Zero(count, count), gram = block, added = block;
    const auto into = [](MatrixXd& dense) {
      return [&dense](auto i, auto j, double value) { dense(i, j) = value; };
    };
    set_->block.for_each(into(block));
    set_->gram.for_each(into(gram));
    for (Eigen::Index j = 0; j < count && coupling_ > epsilon; ++j) {
      const Eigen::VectorXd unit = Eigen::VectorXd::Unit(count, j);
      Vector z = slow_part_of_fast(unit), force(z.size());
      SlowOperator(set_, false).apply_stiffness(z, force);
      Vector acceleration = set_->padded(force);
      set_->whole.solve_mass(acceleration);
      View column(&added(0, j), count);
      set_->rows.multiply(acceleration, column);
    }
    // So far each column lacks the factor K_SS N⁻¹ of Fᵀ.
    added = (block * gram.llt().solve(added)).eval();
    const MatrixXd factor = MatrixXd::Identity(count, count) + block.llt().solve(added);
    const auto sparse = [&](const MatrixXd& matrix) {
      const MatrixXd symmetric = (matrix + matrix.transpose()) / 2;
      return SparseMatrix::from_dense(count, count, symmetric);
    };
    fast = make_second_order_operator(sparse(factor.transpose() * gram * factor),
                                      sparse(block + added));
    fast_rounding = margins::rounding_of_mass_solves;
  }

  SetPtr set_;
  Vector masses_;
  double coupling_ = 0;
};

}  // namespace

std::unique_ptr<Decoupling> Decoupling::of(const SecondOrderOperator& whole, double time,
                                           double error) {
  const Vector stiffnesses = local_stiffnesses(whole);
  const auto [least, most] = std::minmax_element(stiffnesses.begin(), stiffnesses.end());
  if (!(*most > margins::least_gap * *least)) return nullptr;
  Vector sorted = stiffnesses;
  std::sort(sorted.begin(), sorted.end());
  // From the lowest gap up. One fails if a stiff spring joins two coordinates above it.
  for (std::size_t k = (sorted.size() + 1) / 2; k < sorted.size(); ++k) {
    if (!(sorted[k] > margins::least_gap * sorted[k - 1])) continue;
    std::vector<std::size_t> stiff;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      if (stiffnesses[i] >= sorted[k]) stiff.push_back(i);
    }
    if (stiff.size() > largest_dense_set && !has_diagonal_mass(whole)) continue;
    try {
      return std::make_unique<SetDecoupling>(std::make_shared<StiffSet>(whole, std::move(stiff)),
                                             time, error);
    } catch (const Error&) {
      continue;
    }
  }
  return nullptr;
}

}  // namespace sympex::detail
