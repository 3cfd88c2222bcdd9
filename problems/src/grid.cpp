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

Sides sides_of(const Section& section, const std::vector<std::string>& names) {
  if (names.empty() || names.size() > 2) {
    section.fail("boundary", message("an axis has two sides, not ", names.size()));
  }
  const auto ends_of = [](const std::string& name) {
    return name == "dirichlet" ? Ends::fixed : name == "neumann" ? Ends::free : Ends::periodic;
  };
  const Sides sides(ends_of(names.front()), ends_of(names.back()));
  if ((sides[0] == Ends::periodic) != (sides[1] == Ends::periodic)) {
    section.fail("boundary", "'periodic' joins the two sides of an axis, so it must be both");
  }
  return sides;
}

std::vector<std::vector<std::string>> read_boundaries(const Section& section, std::size_t axes) {
  auto lists = section.choice_lists("boundary", {"dirichlet", "neumann", "periodic"}, "dirichlet");
  if (axes == 1 && lists.size() == 2) {
    section.fail("boundary",
                 "has 2 values but 'points' has 1; for the two sides of one axis, write "
                 "[[\"dirichlet\", \"neumann\"]]");
  }
  return for_each_axis(section, "boundary", std::move(lists), axes);
}

int read_reach(const Section& section) {
  if (!section.has("order")) return 1;
  const std::size_t order = section.count("order");
  if (order == 0 || order % 2 != 0 || order / 2 > longest_reach) {
    section.fail("order", message("must be 2, 4, 6 or 8, not ", order));
  }
  return static_cast<int>(order / 2);
}

using Shares = std::vector<std::pair<std::size_t, double>>;

/// The weights of Lagrange's polynomial through the nearest sites, as many as the order.
Shares interpolation(const LatticeAxis& axis, double index) {
  const double below = std::floor(index);
  Shares shares;
  for (int j = 1 - axis.reach; j <= axis.reach; ++j) {
    const Image image = axis.image(static_cast<std::ptrdiff_t>(below) + j);
    double share = image.sign;
    for (int k = 1 - axis.reach; k <= axis.reach; ++k) {
      if (k != j) share *= (index - below - k) / (j - k);
    }
    shares.emplace_back(image.site, share);
  }
  return shares;
}

}  // namespace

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
  const auto boundaries = read_boundaries(section, count);
  const int reach = read_reach(section);

  double total = 1;
  for (std::size_t a = 0; a < count; ++a) {
    if (points[a] == 0) section.fail("points", "an axis needs at least 1 point, not 0");
    if (lengths[a] <= 0) section.fail("length", message("must be positive, not ", lengths[a]));
    axes_.push_back(
        {{points[a], sides_of(section, boundaries[a]), {}, reach}, origins[a], lengths[a]});
    const double spacing = axes_[a].spacing();
    if (spacing < 1e-100 || spacing > 1e100 || origins[a] + spacing / 2 == origins[a]) {
      section.fail("length", message("points ", spacing, " apart from the origin ", origins[a],
                                     " are beyond double precision; choose other units"));
    }
    total *= static_cast<double>(points[a]);
  }
  require_room_for_lattice(section, "points", total, count * reach, backend);

  std::vector<std::vector<double>> coordinates;
  for (const Axis& axis : axes_) {
    std::vector<double>& places = coordinates.emplace_back(large_vector<double>(axis.sites));
    for (std::size_t j = 0; j < axis.sites; ++j) {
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

std::size_t Grid::stride(std::size_t axis) const {
  std::size_t stride = 1;
  for (std::size_t a = axis + 1; a < axes_.size(); ++a) stride *= axes_[a].sites;
  return stride;
}

std::vector<LatticeAxis> Grid::lattice() const {
  std::vector<LatticeAxis> result;
  for (const Axis& axis : axes_) {
    const double rate = axis.cells() / axis.length;
    result.push_back({axis.sites, axis.ends, {rate * rate}, axis.reach});
  }
  return result;
}

std::vector<double> Grid::point_source(const Section& load) const {
  const std::vector<double> point = load.numbers("at");
  if (point.size() != axes_.size()) {
    load.fail("at", message("has ", point.size(), " values but 'points' has ", axes_.size(),
                            "; give one coordinate for each axis"));
  }
  Shares product{{0, 1 / cell_volume()}};
  for (std::size_t a = 0; a < axes_.size(); ++a) {
    const Axis& axis = axes_[a];
    const double index = (point[a] - axis.origin) / axis.spacing() - axis.margin(0);
    constexpr double rounding = 1e-9;  // In spacings.
    const double outside = std::max(axis.origin - point[a], point[a] - axis.origin - axis.length);
    if (outside > rounding * axis.spacing()) {
      load.fail("at", message(sites_.variables()[a], " = ", point[a],
                              " lies outside the grid, which runs from ", axis.origin, " to ",
                              axis.origin + axis.length));
    }
    for (const std::size_t side : {0, 1}) {
      const double wall = side == 0 ? -1 : static_cast<double>(axis.sites);
      if (axis.ends[side] != Ends::fixed || std::abs(index - wall) > rounding) continue;
      load.fail("at", message(sites_.variables()[a], " = ", point[a],
                              " lies on a Dirichlet side, where a source has no effect; move it "
                              "inside, or drive the side with 'side'"));
    }
    Shares longer;
    for (const auto& [position, share] : interpolation(axis, index)) {
      for (const auto& [site, value] : product) {
        longer.emplace_back(site + position * stride(a), value * share);
      }
    }
    product = std::move(longer);
  }
  std::vector<double> shape(sites_.size());
  for (const auto& [site, value] : product) {
    if (site >= sites_.begin && site < sites_.end) shape[site - sites_.begin] += value;
  }
  return shape;
}

bool holds_formula(const Section& section, std::string_view key) {
  if (!section.is_text(key)) return section.is_formula(key);
  const std::string text = section.text(key);
  const auto starts_extension = [](char dot, char c) {
    return dot == '.' && c >= 'a' && c <= 'z' && c != 'e';
  };
  return std::adjacent_find(text.begin(), text.end(), starts_extension) == text.end();
}

}  // namespace sympex::detail
