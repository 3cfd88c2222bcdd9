// Runs a chain of springs that is given as arrays, and then resumes it to a later end.
#include <iostream>
#include <sympex/simulation.hpp>

int main() {
  const auto k = sympex::SparseMatrix::from_dense(2, 2, std::vector{2.0, -1.0, -1.0, 2.0});
  const auto tables = sympex::RunFile::of({{"problem.kind", "structure"},
                                           {"problem.stiffness", k},
                                           {"initial.q", std::vector{1.0, 1.0}},
                                           {"time.step", 0.1}});
  sympex::SimulationOptions options;
  options.output = "springs.h5";
  sympex::Simulation(tables.with({{"time.end", 5}}), options).run(sympex::IfExists::replace);
  const auto report = sympex::Simulation(tables.with({{"time.end", 10}}), options).resume();
  std::cout << "from t = " << report.from << " on; " << report.frames << " frames in all\n";
  return report.from == 5 && report.frames == 101 ? 0 : 1;
}
