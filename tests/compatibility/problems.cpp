#include <gtest/gtest.h>

#include <sympex/problems/plugin.hpp>

#include "oscillator.hpp"

namespace compatibility {
namespace {

using sympex::ConstView;
using sympex::View;

class OwnBackend : public sympex::Backend {
 public:
  bool is_distributed() const override { return false; }
  sympex::Rows rows(std::size_t coordinates) const override { return {0, coordinates}; }
  std::shared_ptr<const sympex::SecondOrderOperator> make_operator(sympex::SparseMatrix stiffness,
                                                                   const sympex::SparseMatrix& mass,
                                                                   Vector row_sums) const override {
    return Backend::make_operator(std::move(stiffness), mass, std::move(row_sums));
  }
};

sympex::Problem build_spring(const sympex::ProblemInput& input) {
  input.log(sympex::LogLevel::info, "building");
  const auto stiffness = sympex::SparseMatrix::from_diagonal(input.problem.numbers("k"));
  const auto copy = [](ConstView from, double, View to) {
    for (std::size_t i = 0; i < to.size(); ++i) to[i] = from[i];
  };
  sympex::Problem problem;
  problem.system =
      std::make_shared<sympex::FunctionSystem>(input.backend.make_operator(stiffness, {}, {}));
  problem.initial_state = {input.initial.number("q"), input.end - input.start};
  problem.coordinates = 1;
  problem.rows = input.backend.rows(1);
  problem.axes = {{0}};
  problem.to_written = problem.from_written = problem.control = copy;
  problem.control_size = 1;
  problem.closing_attributes = [](ConstView first, ConstView last, double) {
    return std::map<std::string, double>{{"travel", last[0] - first[0]}};
  };
  problem.depends_on_end = true;
  problem.warnings = {"only a test"};
  return problem;
}

}  // namespace
}  // namespace compatibility

SYMPEX_PLUGIN(registry) {
  registry.add({"spring", "one spring", "[problem]\n", compatibility::build_spring, true});
}

namespace compatibility {
namespace {

TEST(Problems, BuiltInKindsBuildTheirExamples) {
  const sympex::ProblemRegistry registry;
  for (const char* name : {"wave", "oscillators", "schroedinger", "structure", "lqr", "matrix"}) {
    const sympex::ProblemKind& kind = registry.find(name);
    EXPECT_EQ(kind.name, name);
    EXPECT_FALSE(kind.summary.empty());
    const sympex::Problem problem =
        registry.build(sympex::RunFile::parse(kind.example, "run.toml"), 0, 1);
    EXPECT_EQ(problem.initial_state.size(), problem.system->linear_part()->size()) << name;
  }
}

TEST(Problems, PluginAddsAKind) {
  sympex::ProblemRegistry registry;
  static_assert(sympex::plugin_interface_version >= 1);
  EXPECT_THROW(registry.load_plugin("absent.so"), sympex::InputError);
  sympex_plugin_register(registry);
  EXPECT_TRUE(registry.kinds().back().distributes && registry.kinds().back().build);

  const auto file =
      sympex::RunFile::parse("[problem]\nkind = 'spring'\nk = 4\n[initial]\nq = 3\n", "run.toml");
  std::string logged;
  const auto log = [&](sympex::LogLevel, const std::string& text) { logged += text; };
  const sympex::Problem problem = registry.build(file, 1, 3, log, OwnBackend());
  EXPECT_EQ(problem.initial_state, (Vector{3, 2}));
  EXPECT_EQ(problem.rows.size(), problem.rows.end - problem.rows.begin);
  EXPECT_EQ(logged, "building");
}

}  // namespace
}  // namespace compatibility
