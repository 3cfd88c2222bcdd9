#include "sympex/io/result_observer.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <boost/numeric/odeint/integrate/integrate_n_steps.hpp>
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_mclachlan.hpp>

#include "odeint/chain.hpp"
#include "sympex/io/result_reader.hpp"

namespace odeint_test {
namespace {

namespace odeint = boost::numeric::odeint;

class ResultObserver : public testing::Test {
 protected:
  ~ResultObserver() override { std::filesystem::remove(path); }

  /// Seven steps of one of Odeint's own steppers.
  template <class Observer>
  void integrate(Observer observer) {
    odeint::integrate_n_steps(odeint::symplectic_rkn_sb3a_mclachlan<Vector>(), Chain{}, x, 0.0,
                              0.015625, 7, observer);
  }

  const std::filesystem::path path =
      testing::TempDir() + "result_observer_" + std::to_string(getpid()) + ".h5";
  Pair x = smooth_state(5);
};

TEST_F(ResultObserver, WritesEveryThirdStateAndTheLastWithTheEnergy) {
  const sympex::EnergyObserver monitor([](const Pair& state) { return Chain{}.energy(state); });
  sympex::WriterOptions options;
  options.every = 3;
  const sympex::ResultObserver results(path, monitor, {}, options);
  integrate(results);
  results.close();

  const sympex::ResultReader file(path);
  EXPECT_EQ(file.status(), sympex::RunStatus::complete);
  EXPECT_EQ(file.times(), Vector({0, 3 / 64.0, 6 / 64.0, 7 / 64.0}));
  EXPECT_EQ(file.read(sympex::ResultTable::q, {0, 1}), smooth_state(5).first);
  EXPECT_EQ(file.read(sympex::ResultTable::p, {3, 1}), x.second);
  EXPECT_EQ(file.monitor("energy").back(), Chain{}.energy(x));
  EXPECT_EQ(file.monitor("energy_drift").at(7), monitor.samples().at(7).drift);
}

TEST_F(ResultObserver, AFileThatIsNeverClosedKeepsItsFramesAndSaysSo) {
  integrate(sympex::ResultObserver(path));
  const sympex::ResultReader file(path);
  EXPECT_EQ(file.status(), sympex::RunStatus::interrupted);
  EXPECT_EQ(file.frame_count(), 8U);
  EXPECT_FALSE(file.layout().has_energy);
  EXPECT_THROW(sympex::ResultObserver{path}, sympex::InputError);
}

}  // namespace
}  // namespace odeint_test
