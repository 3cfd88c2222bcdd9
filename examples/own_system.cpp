// A fast and a slow oscillator, coupled by U = q₀²q₁²/2. Verlet's step limit here is 0.002.
#include <sympex/io.hpp>

int main() {
  const auto stiffness = sympex::SparseMatrix::from_diagonal(std::vector{1e6, 1.0});
  const auto force = [](sympex::ConstView x, double, sympex::View g) {
    g.p()[0] = -x[0] * x[1] * x[1];
    g.p()[1] = -x[1] * x[0] * x[0];
  };
  const auto energy = [](sympex::ConstView x, double) { return x[0] * x[0] * x[1] * x[1] / 2; };
  const sympex::FunctionSystem system(sympex::make_second_order_operator(stiffness),
                                      sympex::Remainder::position, force, energy);
  std::vector<double> x{0.001, 1, 0, 0};  // [q; p]
  sympex::RunOptions options;
  options.time = {0, 100, 0.1};  // start, end, step

  sympex::WriterOptions output;
  output.if_exists = sympex::IfExists::replace;
  sympex::ResultWriter writer("own_system.h5", {}, output);
  const sympex::RunReport report = sympex::run(system, x, options, {writer.observer()});
  writer.close();
  return report.largest_drift < 1e-4 ? 0 : 1;
}
