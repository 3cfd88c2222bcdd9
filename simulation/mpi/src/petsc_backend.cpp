#include "petsc_backend.hpp"

#include <algorithm>

#include "handle.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/petsc/operator.hpp"

namespace sympex::detail {
namespace {

using petsc::call;
using petsc::Handle;

/// From this rank's rows. Null for a matrix without columns.
Handle<Mat> distribute(const SparseMatrix& part, MPI_Comm communicator) {
  Handle<Mat> matrix;
  if (part.columns == 0) return matrix;
  const std::vector<PetscInt> starts(part.row_start.begin(), part.row_start.end());
  const std::vector<PetscInt> columns(part.column_index.begin(), part.column_index.end());
  const auto rows = static_cast<PetscInt>(part.rows);
  call(MatCreate, communicator, matrix.out());
  call(MatSetSizes, Mat{matrix}, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE);
  call(MatSetType, Mat{matrix}, MATAIJ);
  // The one that does not suit the number of ranks does nothing.
  for (const auto fill : {MatSeqAIJSetPreallocationCSR, MatMPIAIJSetPreallocationCSR}) {
    call(fill, Mat{matrix}, starts.data(), columns.data(), part.values.data());
  }
  return matrix;
}

/// The separated form of a system.
class SystemFailingTogether : public System {
 public:
  SystemFailingTogether(const std::shared_ptr<const System>& whole, const Ranks& ranks)
      : system_(whole, &whole->separated()), ranks_(ranks), loads_(system_->loads()) {
    for (Load& load : loads_) {
      if (load.is_product()) continue;  // Its history is the same on all ranks.
      const auto field = [load, &ranks](double t, View values) {
        std::fill(values.begin(), values.end(), 0.0);
        ranks.together([&] { load.add_to(values, t); });
      };
      load = Load::of_field(load.size(), field, load.guides());
    }
  }

  void force(ConstView x, double t, View g) const override {
    ranks_.together([&] { system_->force(x, t, g); });
  }

  double potential(ConstView x, double t) const override {
    double value = 0;
    ranks_.together([&] { value = system_->potential(x, t); });
    return value;
  }

  OperatorPtr linear_part() const override { return system_->linear_part(); }
  Remainder remainder() const override { return system_->remainder(); }
  bool is_time_dependent() const override { return system_->is_time_dependent(); }
  const std::vector<Load>& loads() const override { return loads_; }
  Damping damping() const override { return system_->damping(); }
  double energy_offset(double t) const override { return system_->energy_offset(t); }
  double energy_weight() const override { return system_->energy_weight(); }
  std::vector<std::string> invariant_names() const override { return system_->invariant_names(); }
  std::vector<double> invariants(ConstView x) const override { return system_->invariants(x); }
  void project(View x, double t) const override { system_->project(x, t); }
  double projection_interval() const override { return system_->projection_interval(); }

 private:
  std::shared_ptr<const System> system_;
  const Ranks& ranks_;
  std::vector<Load> loads_;
};

}  // namespace

PetscBackend::PetscBackend(MPI_Comm communicator, const Ranks& ranks)
    : communicator_(communicator), ranks_(ranks), owns_petsc_(!PetscInitializeCalled) {
  MPI_Comm_rank(communicator, &rank_);
  if (!owns_petsc_) return;
  PETSC_COMM_WORLD = communicator;
  // The program's own handlers finish the step and close the file.
  if (PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr) != 0 ||
      PetscInitializeNoArguments() != 0) {
    throw InputError("PETSc could not start; check PETSC_OPTIONS");
  }
}

PetscBackend::~PetscBackend() {
  made_.clear();
  if (owns_petsc_) static_cast<void>(PetscFinalize());
}

Rows PetscBackend::rows(std::size_t coordinates) const {
  const std::size_t count = ranks_.count();
  if (coordinates < count) {
    throw InputError(detail::message(count, " ranks cannot share ", coordinates,
                                     " coordinates; use no more ranks than that"));
  }
  const auto first_of = [&](std::size_t rank) {
    return rank * (coordinates / count) + std::min(rank, coordinates % count);
  };
  return {first_of(rank_), first_of(rank_ + 1)};
}

std::shared_ptr<const SecondOrderOperator> PetscBackend::make_operator(
    SparseMatrix stiffness, const SparseMatrix& mass, std::vector<double> row_sums) const {
  ranks_.together([] {});  // Meets any rank that has found a fault in its part of the input.
  const Handle<Mat> k = distribute(stiffness, communicator_);
  stiffness = {};
  auto made =
      petsc::make_second_order_operator(k, distribute(mass, communicator_), std::move(row_sums));
  made_.push_back(made);
  return made;
}

std::shared_ptr<const System> failing_together(const std::shared_ptr<const System>& system,
                                               const Ranks& ranks) {
  return with_loads_in_remainder(std::make_shared<SystemFailingTogether>(system, ranks));
}

}  // namespace sympex::detail
