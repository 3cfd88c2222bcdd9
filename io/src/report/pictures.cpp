#include <algorithm>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <cmath>
#include <nlohmann/json.hpp>
#include <optional>

#include "report/page.hpp"

namespace sympex::report {
namespace {

// No more than the page shows, or the browser would lose the peaks again.
constexpr std::size_t widest = 480;
constexpr std::size_t tallest = 380;

constexpr std::size_t fewest_frames = 40;
constexpr std::size_t most_frames = 200;

// Fewer coordinates than this, off a grid, are better seen as traces.
constexpr std::size_t fewest_coordinates = 12;

std::string base64(const std::vector<unsigned char>& bytes) {
  namespace iterators = boost::archive::iterators;
  using Digit =
      iterators::base64_from_binary<iterators::transform_width<const unsigned char*, 6, 8>>;
  const std::string digits(Digit(bytes.data()), Digit(bytes.data() + bytes.size()));
  return digits + std::string((3 - bytes.size() % 3) % 3, '=');
}

Json describe_image(const std::vector<Pixel>& pixels) {
  constexpr double top_level = 254;
  constexpr unsigned char not_finite = 255;
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (const Pixel& pixel : pixels) {
    low = std::fmin(low, pixel.value());
    high = std::fmax(high, pixel.value());
  }
  const double half_range = high / 2 - low / 2;  // The whole range may overflow.
  std::vector<unsigned char> levels;
  levels.reserve(pixels.size());
  for (const Pixel& pixel : pixels) {
    const double value = pixel.value();
    const double share = half_range > 0 ? (value / 2 - low / 2) / half_range : 0;
    levels.push_back(std::isnan(value)
                         ? not_finite
                         : static_cast<unsigned char>(std::lround(top_level * share)));
  }
  return {{"low", low}, {"high", high}, {"levels", base64(levels)}};
}

template <class Position>
Json describe_axis(const std::string& name, const Bins& bins, const Position& position) {
  std::vector<double> centres(bins.count());
  for (std::size_t bin = 0; bin < centres.size(); ++bin) {
    centres[bin] = position(bins.first(bin)) / 2 + position(bins.last(bin)) / 2;
  }
  return {{"name", name}, {"centres", centres}};
}

// Shrinks both sides alike, but for a short one, until they fit into `pixels`.
std::pair<Bins, Bins> fit(std::size_t width, std::size_t height, std::size_t pixels) {
  const auto side = std::max<std::size_t>(1, static_cast<std::size_t>(std::sqrt(pixels)));
  const std::size_t rows = std::min({height, tallest, side});
  const Bins across(width, std::clamp<std::size_t>(pixels / rows, 1, widest));
  return {across, Bins(height, std::clamp<std::size_t>(pixels / across.count(), 1, tallest))};
}

double time_of(const ResultReader& result, std::size_t frame) {
  return result.times({frame, 1}).front();
}

Json space_time(const ResultReader& result, const std::vector<Field>& fields, std::size_t pixels) {
  const ResultLayout& layout = result.layout();
  const auto bins = fit(layout.size, result.frame_count(), pixels / fields.size());
  const Bins& across = bins.first;
  const Bins& up = bins.second;

  Json images;
  for (const Field& field : fields) {
    std::vector<Pixel> image(across.count() * up.count());
    field.scan(0, result.frame_count(), [&](std::size_t frame, std::size_t index, double value) {
      image[up.of(frame) * across.count() + across.of(index)].add(value);
    });
    images[field.name()].push_back(describe_image(image));
  }
  const bool on_grid = !layout.axes.empty();
  const auto place = [&](std::size_t i) {
    return on_grid ? layout.axes[0][i] : static_cast<double>(i + 1);
  };
  return {{"across", describe_axis(on_grid ? "x" : "coordinate", across, place)},
          {"up", describe_axis("t", up, [&](std::size_t frame) { return time_of(result, frame); })},
          {"fields", images}};
}

// One axis of a grid whose last axis runs fastest.
struct GridAxis {
  std::string name;
  const std::vector<double>* points;
  std::size_t stride;

  std::size_t index_of(std::size_t coordinate) const {
    return coordinate / stride % points->size();
  }

  Json describe(const Bins& bins) const {
    return describe_axis(name, bins, [&](std::size_t i) { return (*points)[i]; });
  }
};

std::vector<GridAxis> axes_of(const ResultLayout& layout) {
  std::vector<GridAxis> axes;
  std::size_t stride = layout.size;
  for (const auto& points : layout.axes) {
    stride /= points.size();
    axes.push_back({std::string(1, "xyz"[axes.size()]), &points, stride});
  }
  return axes;
}

// Removes the axis that a slice cuts across: the last of those with the fewest points.
GridAxis take_normal(std::vector<GridAxis>& axes) {
  const auto found = std::min_element(axes.rbegin(), axes.rend(), [](const auto& a, const auto& b) {
    return a.points->size() < b.points->size();
  });
  GridAxis normal = *found;
  axes.erase(std::next(found).base());
  return normal;
}

Json film(const ResultReader& result, const std::vector<Field>& fields, std::size_t pixels) {
  const Peak peak = fields.front().peaks(1).front();
  std::vector<GridAxis> axes = axes_of(result.layout());
  std::optional<GridAxis> normal;
  if (axes.size() == 3) normal = take_normal(axes);
  const std::size_t layer = normal ? normal->index_of(peak.coordinate) : 0;

  const std::size_t width = axes[0].points->size();
  const std::size_t height = axes[1].points->size();
  const std::size_t per_field = pixels / fields.size();
  std::set<std::size_t> frames = spread(
      result.frame_count(), std::clamp(per_field / (width * height), fewest_frames, most_frames));
  frames.insert(peak.frame);
  const auto bins = fit(width, height, per_field / frames.size());
  const Bins& across = bins.first;
  const Bins& up = bins.second;

  Json picture = {{"across", axes[0].describe(across)}, {"up", axes[1].describe(up)}};
  if (normal) picture["plane"] = {{"name", normal->name}, {"position", (*normal->points)[layer]}};
  for (const std::size_t frame : frames) {
    picture["times"].push_back(time_of(result, frame));
    for (const Field& field : fields) {
      std::vector<Pixel> image(across.count() * up.count());
      field.scan(frame, frame + 1, [&](std::size_t, std::size_t index, double value) {
        if (normal && normal->index_of(index) != layer) return;
        const std::size_t row = up.of(axes[1].index_of(index));
        image[row * across.count() + across.of(axes[0].index_of(index))].add(value);
      });
      picture["fields"][field.name()].push_back(describe_image(image));
    }
  }
  return picture;
}

}  // namespace

Json describe_pictures(const ResultReader& result, const std::vector<Field>& fields,
                       std::size_t pixels) {
  const ResultLayout& layout = result.layout();
  if (result.frame_count() == 0 || layout.size == 0) return {};
  if (layout.axes.size() >= 2) return film(result, fields, pixels);
  if (result.frame_count() == 1) return {};
  if (layout.axes.empty() && layout.size < fewest_coordinates) return {};
  return space_time(result, fields, pixels);
}

}  // namespace sympex::report
