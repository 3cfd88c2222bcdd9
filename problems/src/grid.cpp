#include "grid.hpp"

#include <algorithm>
#include <cmath>

#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

template <class T>
std::vector<T> for_each_axis(const Section& section, std::string_view key, std::vector<T> values,
                             std::size_t axes) {
  if (values.size() == 1) return std::vector<T>(axes, values[0]);
  if (values.size() != axes) {
    section.fail(key, message("has ", values.size(), " values but 'points' has ", axes,
                              "; give one value, or one for each axis"));
  }
  return values;
}

Ends ends_of(const std::string& boundary) {
  if (boundary == "dirichlet") return Ends::fixed;
  return boundary == "neumann" ? Ends::free : Ends::periodic;
}

}  // namespace

double Grid::Axis::coordinate(double index) const {
  const double offset = ends == Ends::fixed ? 1 : ends == Ends::free ? 0.5 : 0;
  return origin + (index + offset) * length / cells();
}

std::vector<double> Grid::Axis::link_coordinates() const {
  std::vector<double> places = large_vector<double>(points + 1);
  for (std::size_t j = 0; j <= points; ++j) places[j] = coordinate(static_cast<double>(j) - 0.5);
  if (ends == Ends::periodic) places.front() = places.back();
  if (ends == Ends::free) {
    // No flux passes the ends, so the speed need not be defined there.
    places.front() = coordinate(0);
    places.back() = coordinate(static_cast<double>(points - 1));
  }
  return places;
}

Grid::Grid(const Section& section, const Backend& backend) {
  const std::vector<std::size_t> points = section.counts("points");
  const std::size_t count = points.size();
  if (count < 1 || count > 3) {
    section.fail("points", message("a grid has 1 to 3 axes, not ", count));
  }
  const auto lengths =
      for_each_axis(section, "length", section.numbers("length", std::vector<double>{1.0}), count);
  const auto origins =
      for_each_axis(section, "origin", section.numbers("origin", std::vector<double>{0.0}), count);
  const auto boundaries = for_each_axis(
      section, "boundary",
      section.choices("boundary", {"dirichlet", "neumann", "periodic"}, "dirichlet"), count);

  double total = 1;
  for (std::size_t a = 0; a < count; ++a) {
    if (points[a] == 0) section.fail("points", "an axis needs at least 1 point, not 0");
    if (lengths[a] <= 0) section.fail("length", message("must be positive, not ", lengths[a]));
    axes_.push_back({points[a], ends_of(boundaries[a]), origins[a], lengths[a]});
    const double spacing = axes_[a].spacing();
    if (spacing < 1e-100 || spacing > 1e100 || origins[a] + spacing / 2 == origins[a]) {
      section.fail("length", message("points ", spacing, " apart from the origin ", origins[a],
                                     " are beyond double precision; choose other units"));
    }
    total *= static_cast<double>(points[a]);
  }
  require_room_for_lattice(section, "points", total, count, backend);

  std::vector<std::vector<double>> coordinates;
  for (const Axis& axis : axes_) {
    std::vector<double>& places = coordinates.emplace_back(large_vector<double>(axis.points));
    for (std::size_t j = 0; j < axis.points; ++j) {
      places[j] = axis.coordinate(static_cast<double>(j));
    }
  }
  sites_ = Sites::of_grid(std::move(coordinates));
  const Rows owned = backend.rows(sites_.count);
  sites_.begin = owned.begin;
  sites_.end = owned.end;
}

double Grid::cell_volume() const {
  double volume = 1;
  for (const Axis& axis : axes_) volume *= axis.spacing();
  return volume;
}

std::vector<LatticeAxis> Grid::lattice(double speed) const {
  std::vector<LatticeAxis> result;
  for (const Axis& axis : axes_) {
    const double rate = speed * axis.cells() / axis.length;
    result.push_back({axis.points, axis.ends, {rate * rate}});
  }
  return result;
}

// The midpoints of the links along an axis; those beside this process's points are sampled.
Sites Grid::links_along(std::size_t axis) const {
  std::vector<std::vector<double>> coordinates(axes_.size());
  for (std::size_t a = 0; a < axes_.size(); ++a) {
    coordinates[a] = a == axis ? axes_[a].link_coordinates() : sites_.axes[a];
  }
  Sites links = Sites::of_grid(std::move(coordinates));
  std::size_t stride = 1;
  for (std::size_t a = axis + 1; a < axes_.size(); ++a) stride *= axes_[a].points;
  links.begin = links.end = link_before(sites_.begin, axes_[axis].points, stride);
  if (sites_.size() > 0) {
    links.end = link_before(sites_.end - 1, axes_[axis].points, stride) + stride + 1;
  }
  return links;
}

LatticeStiffness Grid::stiffness(const Coefficients& onsite) const {
  return assemble_stiffness(lattice(1), onsite, rows());
}

LatticeStiffness Grid::stiffness_with_speed(const Section& section,
                                            const Coefficients& onsite) const {
  const Formula speed = section.formula("speed", sites_.variables(), 1);
  std::vector<LatticeAxis> axes = lattice(1);
  for (std::size_t a = 0; a < axes.size(); ++a) {
    Coefficients& links = axes[a].links;
    // A constant is sampled at one point, which may be any.
    const Sites midpoints = speed.is_constant()
                                ? Sites::of_grid({axes.size(), std::vector<double>{0.0}})
                                : links_along(a);
    std::vector<double> values = large_vector<double>(midpoints.size());
    speed.sample(midpoints, values);
    for (double& value : values) {
      const double c = value;
      value = c * c * links.uniform;
      if (c < 0) section.fail("speed", message("must not be negative, but reaches ", c));
      if (!std::isfinite(value)) section.fail("speed", message(c, " is too large for this grid"));
    }
    links = speed.is_constant() ? Coefficients{values[0]}
                                : Coefficients{0, std::move(values), midpoints.begin};
  }
  return assemble_stiffness(axes, onsite, rows());
}

}  // namespace sympex::detail
