// A hinged beam whose ends cannot move together, so that bending it also stretches it:
//   w_tt + w_xxxx = κ (∫ w_x² dx) w_xx  on 0 < x < 1,  with w = w_xx = 0 at both ends.

#include <sympex/problems/plugin.hpp>

namespace {

using sympex::ConstView;
using sympex::View;

constexpr const char* example = R"toml([problem]
kind = "beam"
points = 200
stretching = 2.0   # kappa

[initial]
q = "sin(pi * x)"

[time]
end = 1.0
step = 0.005
)toml";

// Bending is the stiff linear part. Stretching is the remainder U = κ(∫ w_x² dx)²/4.
class Beam : public sympex::System {
 public:
  Beam(int points, double stretching) : spacing_(1.0 / (points + 1)), stretching_(stretching) {
    std::vector<sympex::Triplet> entries;
    const double scale = 1 / (spacing_ * spacing_ * spacing_ * spacing_);
    for (int i = 0; i < points; ++i) {
      entries.push_back({i, i, (6 - (i == 0) - (i == points - 1)) * scale});
      for (const int j : {i - 2, i - 1, i + 1, i + 2}) {
        if (j >= 0 && j < points) entries.push_back({i, j, (i - j) % 2 ? -4 * scale : scale});
      }
    }
    bending_ = sympex::make_second_order_operator(
        sympex::SparseMatrix::from_triplets(points, points, entries));
  }

  sympex::OperatorPtr linear_part() const override { return bending_; }
  sympex::Remainder remainder() const override { return sympex::Remainder::position; }
  double energy_weight() const override { return spacing_; }

  void force(ConstView x, double, View g) const override {
    const ConstView w = x.q();
    const double tension = stretching_ * elongation(w);
    for (std::size_t i = 0; i < w.size(); ++i) {
      g.q()[i] = 0;
      g.p()[i] = tension * (slope(w, i + 1) - slope(w, i)) / spacing_;
    }
  }

  // Like the linear part's energy, this is later multiplied by energy_weight().
  double potential(ConstView x, double) const override {
    const double stretch = elongation(x.q());
    return stretching_ * stretch * stretch / 4 / spacing_;
  }

 private:
  // w_x just before point i.
  double slope(ConstView w, std::size_t i) const {
    return ((i < w.size() ? w[i] : 0) - (i > 0 ? w[i - 1] : 0)) / spacing_;
  }

  double elongation(ConstView w) const {
    double sum = 0;
    for (std::size_t i = 0; i <= w.size(); ++i) sum += slope(w, i) * slope(w, i);
    return sum * spacing_;
  }

  double spacing_;
  double stretching_;
  sympex::OperatorPtr bending_;
};

sympex::Problem build(const sympex::ProblemInput& input) {
  const std::size_t points = input.problem.count("points");
  if (points < 1 || points > 2000) input.problem.fail("points", "must be from 1 to 2000");
  std::vector<double> x(points);
  for (std::size_t i = 0; i < points; ++i) x[i] = double(i + 1) / double(points + 1);
  const auto sites = sympex::Sites::of_grid({x});

  sympex::Problem problem;
  problem.system = std::make_shared<Beam>(int(points), input.problem.number("stretching", 0));
  problem.axes = sites.axes;
  problem.initial_state = input.initial.field("q", sites, 0);
  for (const double p : input.initial.field("p", sites, 0)) problem.initial_state.push_back(p);
  return problem;
}

}  // namespace

SYMPEX_PLUGIN(registry) {
  registry.add({"beam", "a hinged beam that stretches as it bends", example, build});
}
