#include "medium.hpp"

#include <algorithm>
#include <cmath>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/growth_bound.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

struct GaussPoint {
  double offset;  ///< From the middle of an interval of length 1.
  double weight;
};

// For each reach, the rule of that many points, which has the order of the differences.
constexpr GaussPoint gauss_rules[longest_reach][longest_reach] = {
    {{0, 1}},
    {{-0.28867513459481288, 0.5}, {0.28867513459481288, 0.5}},
    {{-0.38729833462074169, 5.0 / 18}, {0, 8.0 / 18}, {0.38729833462074169, 5.0 / 18}},
    {{-0.43056815579702629, 0.17392742256872693},
     {-0.16999052179242813, 0.32607257743127307},
     {0.16999052179242813, 0.32607257743127307},
     {0.43056815579702629, 0.17392742256872693}}};

// The same from values at the points: the weights of the pairs round a link, the nearest first.
constexpr double pair_rules[longest_reach][longest_reach] = {
    {1.0 / 2},
    {13.0 / 24, -1.0 / 24},
    {802.0 / 1440, -93.0 / 1440, 11.0 / 1440},
    {68323.0 / 120960, -9531.0 / 120960, 1879.0 / 120960, -191.0 / 120960}};

/// Whether 1/c² jumps between neighbours. A rule of high order would overshoot there, even below
/// zero; with smaller steps it cannot.
bool is_jump(double a, double b) {
  constexpr double largest_ratio = 2;
  return !(a < largest_ratio * b && b < largest_ratio * a);
}

std::size_t links_on(const LatticeAxis& axis) {
  return axis.sites + 2 * static_cast<std::size_t>(axis.reach) - 1;
}

/// The link that the k-th one along the axis is an image of.
std::ptrdiff_t link_at(const LatticeAxis& axis, std::size_t k) {
  return axis.link_image(static_cast<std::ptrdiff_t>(k) + 1 - axis.reach);
}

/// One Gauss point of each link. Of a link across a free end, only the inner half is used.
std::vector<double> places_in_links(const Grid::Axis& axis, double offset) {
  std::vector<double> places = large_vector<double>(links_on(axis));
  for (std::size_t k = 0; k < places.size(); ++k) {
    const auto after = static_cast<double>(link_at(axis, k));
    const double from = std::max(after - 1, -axis.margin(0));
    const double to = std::min(after, static_cast<double>(axis.sites - 1) + axis.margin(1));
    places[k] = axis.coordinate(from + (0.5 + offset) * (to - from));
  }
  return places;
}

/// The site whose speed holds at a position on the axis or beyond it. A wall takes its neighbour's.
std::size_t site_for(const LatticeAxis& axis, std::ptrdiff_t position) {
  if (static_cast<std::size_t>(position) < axis.sites) return position;
  const Image image = axis.image(position);
  if (image.sign != 0) return image.site;
  return axis.image(position + (position < 0 ? 1 : -1)).site;
}

}  // namespace

Medium::Medium(const Grid& grid, const Section& section) : grid_(grid), section_(section) {
  if (!section.has("speed") || holds_formula(section, "speed")) {
    formula_ = section.formula("speed", grid.sites().variables(), 1);
    return;
  }
  const Sites all = Sites::of_grid(grid.sites().axes);
  section.blame("speed", [&] {
    require_memory(sizeof(double) * static_cast<double>(all.count), "the field");
  });
  slowness_ = section.field("speed", all);
  for (double& value : slowness_) value = 1 / checked_square(value);
}

double Medium::checked_square(double speed) const {
  if (speed < 0) section_.fail("speed", message("must not be negative, but reaches ", speed));
  if (!std::isfinite(speed * speed)) section_.fail("speed", message(speed, " is too large"));
  return speed * speed;
}

std::vector<double> Medium::sample_squares(std::size_t axis, std::vector<double> places,
                                           Rows sampled) const {
  std::vector<std::vector<double>> coordinates(grid_.dimensions());
  for (std::size_t a = 0; a < coordinates.size(); ++a) {
    if (a != axis) coordinates[a] = grid_.sites().axes[a];
  }
  coordinates[axis] = std::move(places);
  Sites sites = Sites::of_grid(std::move(coordinates));
  sites.begin = sampled.begin;
  sites.end = sampled.end;
  std::vector<double> values = large_vector<double>(sites.size());
  formula_->sample(sites, values);
  for (double& value : values) value = checked_square(value);
  return values;
}

std::vector<double> Medium::means_of_formula(std::size_t a, Rows links) const {
  const Grid::Axis& axis = grid_.axis(a);
  if (axis.reach == 1) return sample_squares(a, places_in_links(axis, 0), links);
  std::vector<double> means = large_vector<double>(links.size());
  for (int k = 0; k < axis.reach; ++k) {
    const GaussPoint point = gauss_rules[axis.reach - 1][k];
    const auto squares = sample_squares(a, places_in_links(axis, point.offset), links);
    for (std::size_t i = 0; i < means.size(); ++i) means[i] += point.weight / squares[i];
  }
  for (double& mean : means) mean = 1 / mean;
  return means;
}

std::vector<double> Medium::means_of_values(std::size_t a, Rows links) const {
  const Grid::Axis& axis = grid_.axis(a);
  const std::size_t stride = grid_.stride(a);
  std::vector<double> means = large_vector<double>(links.size());
  for (std::size_t link = links.begin; link < links.end; ++link) {
    const std::size_t along = link / stride;
    const double* line = &slowness_[along / links_on(axis) * axis.sites * stride + link % stride];
    const std::ptrdiff_t after = link_at(axis, along % links_on(axis));
    const auto left = [&](int k) { return line[site_for(axis, after - 1 - k) * stride]; };
    const auto right = [&](int k) { return line[site_for(axis, after + k) * stride]; };
    double mean = 0;
    bool jumps = is_jump(left(0), right(0));
    for (int k = 0; k < axis.reach; ++k) {
      mean += pair_rules[axis.reach - 1][k] * (left(k) + right(k));
      if (k > 0) jumps = jumps || is_jump(left(k - 1), left(k)) || is_jump(right(k - 1), right(k));
    }
    means[link - links.begin] = jumps ? 2 / (left(0) + right(0)) : 1 / mean;
  }
  return means;
}

LatticeAxis Medium::lattice_along(std::size_t a) const {
  LatticeAxis axis = grid_.lattice()[a];
  const Rows rows = grid_.rows();
  if (rows.size() == 0) return axis;
  const std::size_t stride = grid_.stride(a);
  const Rows links{axis.link_before(rows.begin, stride) - (axis.reach - 1) * stride,
                   axis.link_before(rows.end - 1, stride) + axis.reach * stride + 1};
  const bool is_constant = formula_ && formula_->is_constant();
  std::vector<double> values = is_constant ? sample_squares(a, {0.0}, {0, 1})
                               : formula_  ? means_of_formula(a, links)
                                           : means_of_values(a, links);
  for (double& value : values) {
    if (!std::isfinite(value * axis.links.uniform)) {
      section_.fail("speed", message(std::sqrt(value), " is too large for this grid"));
    }
    value *= axis.links.uniform;
  }
  axis.links =
      is_constant ? Coefficients{values[0]} : Coefficients{0, std::move(values), links.begin};
  return axis;
}

LatticeStiffness Medium::stiffness(const Coefficients& onsite) const {
  std::vector<LatticeAxis> axes;
  axes.reserve(grid_.dimensions());
  for (std::size_t a = 0; a < grid_.dimensions(); ++a) axes.push_back(lattice_along(a));
  return assemble_stiffness(axes, onsite, grid_.rows());
}

std::shared_ptr<const SecondOrderOperator> Medium::hamiltonian(const Backend& backend,
                                                               double mass) const {
  LatticeStiffness k = stiffness({mass * mass});
  auto result = backend.make_operator(std::move(k.matrix), {}, std::move(k.row_sums));
  GrowthBound::rule_out_growth(*result);
  return result;
}

std::vector<double> Medium::squares_on_side(std::size_t a, std::size_t side) const {
  const Grid::Axis& axis = grid_.axis(a);
  const std::size_t count = grid_.sites().count / axis.sites;
  if (formula_) return sample_squares(a, {axis.origin + (side == 0 ? 0 : axis.length)}, {0, count});
  const std::size_t stride = grid_.stride(a);
  const std::size_t nearest = side == 0 ? 0 : axis.sites - 1;
  const std::size_t next = axis.sites == 1 ? 0 : side == 0 ? 1 : nearest - 1;
  std::vector<double> squares(count);
  for (std::size_t k = 0; k < count; ++k) {
    const double* line = &slowness_[k / stride * axis.sites * stride + k % stride];
    const double first = line[nearest * stride];
    const double second = line[next * stride];
    squares[k] = 1 / (is_jump(first, second) ? first : 1.5 * first - 0.5 * second);
  }
  return squares;
}

std::vector<double> Medium::side_source(const Section& load) const {
  std::vector<std::string> names;
  for (const std::string& variable : grid_.sites().variables()) {
    names.insert(names.end(), {variable + '-', variable + '+'});
  }
  const std::string name = load.choice("side", names);
  const std::size_t number = std::find(names.begin(), names.end(), name) - names.begin();
  const std::size_t a = number / 2;
  const std::size_t side = number % 2;
  const Ends end = grid_.axis(a).ends[side];
  if (end == Ends::periodic) {
    load.fail("side", message("the axis ", name[0], " is periodic and has no sides; to drive '",
                              name, "', give it another boundary"));
  }

  // A wall pulls through the springs that reach it. Through a free end passes the flux c²∂u/∂n,
  // with c on the side itself, and it is spread as in a uniform medium.
  const bool is_wall = end == Ends::fixed;
  const LatticeAxis axis = is_wall ? lattice_along(a) : grid_.lattice()[a];
  const std::vector<double> squares = is_wall ? std::vector<double>() : squares_on_side(a, side);
  const std::size_t stride = grid_.stride(a);
  const Rows rows = grid_.rows();
  std::vector<double> shape(rows.size());
  for (std::size_t site = rows.begin; site < rows.end; ++site) {
    const auto position = static_cast<std::ptrdiff_t>(site / stride % axis.sites);
    double force = 0;
    for (int distance = -axis.reach; distance <= axis.reach; ++distance) {
      const double drive = axis.image(position + distance).drive[side];
      if (drive != 0)
        force += drive * axis.spring(axis.link_before(site, stride), stride, distance);
    }
    const std::size_t on_side = site / (stride * axis.sites) * stride + site % stride;
    shape[site - rows.begin] = is_wall ? force : force * squares[on_side] * grid_.axis(a).spacing();
  }
  return shape;
}

}  // namespace sympex::detail
