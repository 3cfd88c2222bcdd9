// M q'' + K q = force(q, t), as the kind "structure" with the parts that only Python can give.

#include "callbacks.hpp"
#include "sympex/problems/registry.hpp"

namespace sympex::python {
namespace {

struct Force {
  Callback force;
  Callback potential;
  bool is_time_dependent;
};

class ForcedSystem : public System {
 public:
  ForcedSystem(std::shared_ptr<const System> structure, Force force)
      : owner_(std::move(structure)), structure_(owner_->separated()), force_(std::move(force)) {}

  OperatorPtr linear_part() const override { return structure_.linear_part(); }
  Remainder remainder() const override { return Remainder::position; }
  bool is_time_dependent() const override { return force_.is_time_dependent; }
  const std::vector<Load>& loads() const override { return structure_.loads(); }
  Damping damping() const override { return structure_.damping(); }

  void force(ConstView x, double t, View g) const override {
    std::fill(g.q().begin(), g.q().end(), 0.0);
    force_.force.evaluate(x.q(), t, g.p());
  }

  double potential(ConstView x, double t) const override {
    double value = 0;
    if (force_.potential) force_.potential.evaluate(x.q(), t, {&value, 1});
    return value;
  }

 private:
  std::shared_ptr<const System> owner_;
  const System& structure_;
  Force force_;
};

// K is known by its products alone. `masses` is any operator with the right M.
class ProductOperator : public SecondOrderOperator {
 public:
  ProductOperator(Callback product, std::shared_ptr<const SecondOrderOperator> masses)
      : product_(std::move(product)), masses_(std::move(masses)) {}

  std::size_t size() const override { return masses_->size(); }
  void apply_stiffness(ConstView x, View y) const override { product_.evaluate(x, {}, y); }
  void apply_mass(ConstView x, View y) const override { masses_->apply_mass(x, y); }
  void solve_mass(View x) const override { masses_->solve_mass(x); }
  bool has_unit_mass() const override { return masses_->has_unit_mass(); }
  std::vector<double> mass_diagonal() const override { return masses_->mass_diagonal(); }
  SolverPtr factorize_pencil(double /*shift*/) const override { return nullptr; }

 private:
  Callback product_;
  std::shared_ptr<const SecondOrderOperator> masses_;
};

// Puts the product in the place of the matrix that stands in for K.
class ProductBackend : public Backend {
 public:
  explicit ProductBackend(Callback product) : product_(std::move(product)) {}

  std::shared_ptr<const SecondOrderOperator> make_operator(
      SparseMatrix stiffness, const SparseMatrix& mass, std::vector<double> sums) const override {
    auto masses = Backend::make_operator(std::move(stiffness), mass, std::move(sums));
    if (!product_) return masses;
    return std::make_shared<ProductOperator>(product_, std::move(masses));
  }

 private:
  Callback product_;
};

Problem build(const ProblemInput& input, const Force& force, const Callback& product) {
  const ProductBackend backend(product);
  Problem problem = ProblemRegistry()
                        .find("structure")
                        .build({input.problem, input.initial, input.start, input.end, input.log,
                                backend, input.step, input.tolerance});
  if (problem.to_written) {
    throw InputError(
        "with a force or a LinearOperator, M must be positive definite and no coordinate may be "
        "fixed; take those rows and columns out of K and M");
  }
  if (product) {
    const OperatorPtr hamiltonian = problem.system->linear_part();
    // For its check that K is symmetric.
    input.problem.blame("stiffness", [&] {
      make_matrix_free_operator(hamiltonian->size(),
                                [&](ConstView x, View y) { hamiltonian->apply(x, y); });
    });
  }
  if (!force.force) return problem;
  problem.system = std::make_shared<ForcedSystem>(problem.system, force);
  problem.has_energy = static_cast<bool>(force.potential);
  return problem;
}

}  // namespace

ProblemKind forced_structure_kind(nb::handle force, nb::handle potential, bool is_time_dependent,
                                  nb::handle product) {
  return {"forced_structure", "M q'' + K q = force(q, t)", "",
          [force = Force{Callback(force), Callback(potential), is_time_dependent},
           product = Callback(product)](const ProblemInput& input) {
            return build(input, force, product);
          }};
}

}  // namespace sympex::python
