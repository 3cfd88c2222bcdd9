#include "agreement.hpp"
#include "petsc_backend.hpp"
#include "shared_result_writer.hpp"
#include "sympex/mpi.hpp"

namespace sympex {
namespace {

class MpiRanks : public Ranks {
 public:
  MpiRanks(MPI_Comm communicator, std::function<void(const std::string&)> last_words)
      : communicator_(communicator), agreement_(communicator, std::move(last_words)) {}

  std::size_t count() const override { return agreement_.count(); }
  bool is_first() const override { return agreement_.rank() == 0; }

  void together(const std::function<void()>& action) const override {
    count() == 1 ? action() : agreement_.together(action);
  }

  Problem build(const std::function<Problem(const Backend&)>& make) const override {
    together([] {});  // Starting PETSc is collective, so no rank may have failed before.
    if (!backend_) backend_.emplace(communicator_, *this);
    Problem problem = make(*backend_);
    if (count() > 1) problem.system = detail::failing_together(problem.system, *this);
    return problem;
  }

  std::unique_ptr<ResultSink> open_result(const std::filesystem::path& path,
                                          const ResultLayout& layout, const WriterOptions& options,
                                          Rows rows) const override {
    if (count() == 1) return Ranks::open_result(path, layout, options, rows);
    return std::make_unique<SharedResultWriter>(path, layout, options,
                                                Slice{rows.begin, rows.size()}, communicator_,
                                                [this](const auto& action) { together(action); });
  }

 private:
  MPI_Comm communicator_;
  mutable detail::Agreement agreement_;
  mutable std::optional<detail::PetscBackend> backend_;
};

}  // namespace

std::shared_ptr<const Ranks> make_mpi_ranks(MPI_Comm communicator,
                                            std::function<void(const std::string&)> last_words) {
  return std::make_shared<MpiRanks>(communicator, std::move(last_words));
}

}  // namespace sympex
