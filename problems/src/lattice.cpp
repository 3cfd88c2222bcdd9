#include "lattice.hpp"

#include <algorithm>
#include <cstdlib>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::detail {
namespace {

constexpr std::size_t most_axes = 3;

// Central second differences: for each reach, the weights of the neighbours by distance.
constexpr double weights[longest_reach][longest_reach] = {
    {1},
    {4.0 / 3, -1.0 / 12},
    {3.0 / 2, -3.0 / 20, 1.0 / 90},
    {8.0 / 5, -1.0 / 5, 8.0 / 315, -1.0 / 560}};

// Writes rows of a matrix in place, from entries that arrive nearly in order.
class RowWriter {
 public:
  RowWriter(SparseMatrix& matrix, std::size_t first_row, std::size_t first_entry)
      : matrix_(matrix), row_(first_row), start_(first_entry), end_(first_entry) {}

  void add(std::size_t column, double value) {
    const auto index = static_cast<int>(column);
    int* const columns = matrix_.column_index.data();
    double* const values = matrix_.values.data();
    // Only a spring that passes an end arrives out of order, or twice.
    std::size_t place = end_;
    while (place > start_ && columns[place - 1] > index) --place;
    if (place > start_ && columns[place - 1] == index) {
      values[place - 1] += value;
      return;
    }
    for (std::size_t k = end_++; k > place; --k) {
      columns[k] = columns[k - 1];
      values[k] = values[k - 1];
    }
    columns[place] = index;
    values[place] = value;
  }

  void end_row() {
    start_ = end_;
    matrix_.row_start[++row_] = static_cast<int>(end_);
  }

 private:
  SparseMatrix& matrix_;
  std::size_t row_;
  std::size_t start_;
  std::size_t end_;
};

// Where the current site lies on one axis.
struct Cursor {
  std::size_t stride;
  std::size_t position;
  std::size_t link;  // The one before the site.
};

template <int Reach>
void write_rows(const std::vector<LatticeAxis>& axes, const Coefficients& onsite, Rows rows,
                RowWriter writer, double* row_sums) {
  const std::size_t count = axes.size();
  std::array<Cursor, most_axes> cursors{};
  std::size_t sites = 1;
  for (std::size_t a = count; a-- > 0; sites *= axes[a].sites) {
    cursors.at(a) = {sites, rows.begin / sites % axes[a].sites,
                     axes[a].link_before(rows.begin, sites)};
  }

  for (std::size_t site = rows.begin; site < rows.end; ++site) {
    double grounded = onsite[site];
    double linked = 0;
    const auto join = [&](std::size_t a, int distance) {
      const auto& [stride, position, link] = cursors[a];
      const double spring = axes[a].spring(link, stride, distance);
      if (spring == 0) return;
      if (position + distance < axes[a].sites) {  // Before the first site, the sum wraps round.
        linked += spring;
        return writer.add(site + distance * stride, -spring);
      }
      const Image image = axes[a].image(static_cast<std::ptrdiff_t>(position) + distance);
      grounded += (1 - image.sign) * spring;
      if (image.sign == 0 || image.site == position) return;
      linked += image.sign * spring;
      writer.add(site + (image.site - position) * stride, -image.sign * spring);
    };
    for (std::size_t a = 0; a < count; ++a) {
      for (int distance = -Reach; distance < 0; ++distance) join(a, distance);
    }
    writer.add(site, 0);
    for (std::size_t a = count; a-- > 0;) {
      for (int distance = 1; distance <= Reach; ++distance) join(a, distance);
    }
    writer.add(site, grounded + linked);
    writer.end_row();
    row_sums[site - rows.begin] = grounded;

    bool carry = true;
    for (std::size_t a = count; a-- > 0;) {
      auto& [stride, position, link] = cursors[a];
      carry = carry && ++position == axes[a].sites;
      if (carry) position = 0;
      link += carry ? 1 + (2 * Reach - 1) * stride : 1;
    }
  }
}

// Each part was written where it would begin if all rows before it were full.
void close_gaps(SparseMatrix& matrix, const std::vector<Rows>& parts, std::size_t row_capacity) {
  int end = 0;
  for (const Rows part : parts) {
    const int from = static_cast<int>(part.begin * row_capacity);
    const int gap = from - end;
    if (part.size() > 0 && gap > 0) {
      const int to = matrix.row_start[part.end];
      const auto move_up = [&](auto& entries) {
        std::copy(entries.begin() + from, entries.begin() + to, entries.begin() + end);
      };
      move_up(matrix.column_index);
      move_up(matrix.values);
      for (std::size_t row = part.begin; row < part.end; ++row) matrix.row_start[row + 1] -= gap;
    }
    end = matrix.row_start[part.end];
  }
  matrix.column_index.resize(end);
  matrix.values.resize(end);
}

}  // namespace

Image LatticeAxis::image(std::ptrdiff_t position) const {
  const auto count = static_cast<std::ptrdiff_t>(sites);
  if (ends[0] == Ends::periodic) position = (position % count + count) % count;
  Image image{0, 1, {}};
  while (position < 0 || position >= count) {
    const std::size_t side = position < 0 ? 0 : 1;
    std::ptrdiff_t depth = side == 0 ? -1 - position : position - count;
    if (ends[side] == Ends::free) {
      image.drive[side] += image.sign * static_cast<double>(2 * depth + 1);
    } else if (depth-- == 0) {
      image.drive[side] += image.sign;
      return {0, 0, image.drive};
    } else {
      image.drive[side] += 2 * image.sign;
      image.sign = -image.sign;
    }
    position = side == 0 ? depth : count - 1 - depth;
  }
  image.site = static_cast<std::size_t>(position);
  return image;
}

std::ptrdiff_t LatticeAxis::link_image(std::ptrdiff_t j) const {
  const auto count = static_cast<std::ptrdiff_t>(sites);
  if (ends[0] == Ends::periodic)
    return j > 0 && j <= count ? j : ((j - 1) % count + count) % count + 1;
  while (j < 0 || j > count) {
    j = j < 0 ? -j - (ends[0] == Ends::fixed ? 1 : 0)
              : 2 * count - j + (ends[1] == Ends::fixed ? 1 : 0);
  }
  return j;
}

// The springs of one length alone are a scheme of second order, with an error that is even in that
// length, so the usual weights extrapolate to the full order. A long spring is its links in series.
// It then never holds more energy than they do, and K stays positive semidefinite in spite of the
// negative weights, however the links vary.
double LatticeAxis::spring(std::size_t link, std::size_t stride, int distance) const {
  const int length = std::abs(distance);
  const double weight = weights[reach - 1][length - 1];
  std::size_t first = distance > 0 ? link + stride : link - (length - 1) * stride;
  if (length == 1 || links.values.empty()) return weight * links[first];
  // From both ends inwards, so that an image of the spring is rounded as the spring is.
  double compliance = 0;
  std::size_t last = first + (length - 1) * stride;
  for (; first < last; first += stride, last -= stride) {
    compliance += 1 / links[first] + 1 / links[last];
  }
  if (first == last) compliance += 1 / links[first];
  return weight * length / compliance;
}

LatticeStiffness assemble_stiffness(const std::vector<LatticeAxis>& axes,
                                    const Coefficients& onsite, Rows rows) {
  constexpr std::array writers{write_rows<1>, write_rows<2>, write_rows<3>, write_rows<4>};
  const auto write = writers.at(axes[0].reach - 1);
  const std::size_t row_capacity = 2 * axes.size() * axes[0].reach + 1;
  std::size_t sites = 1;
  for (const LatticeAxis& axis : axes) sites *= axis.sites;
  LatticeStiffness result{{rows.size(), sites, large_vector<int>(rows.size() + 1),
                           large_vector<int>(rows.size() * row_capacity),
                           large_vector<double>(rows.size() * row_capacity)},
                          large_vector<double>(rows.size())};

  std::vector<Rows> parts(kernels::parts_for(rows.size()));
  kernels::for_each_part(
      rows.size(), parts.size(), [&](std::size_t part, std::size_t begin, std::size_t end) {
        parts[part] = {begin, end};
        write(axes, onsite, {rows.begin + begin, rows.begin + end},
              {result.matrix, begin, begin * row_capacity}, result.row_sums.data() + begin);
      });
  close_gaps(result.matrix, parts, row_capacity);
  return result;
}

void require_room_for_lattice(const Section& section, std::string_view key, double sites,
                              std::size_t reaches, const Backend& backend) {
  section.blame(key, [&] {
    require_at_most(sites, limits::dimension, "the number of coordinates");
    const auto owned = static_cast<double>(backend.rows(static_cast<std::size_t>(sites)).size());
    const double entries = owned * static_cast<double>(2 * reaches + 1);
    require_at_most(entries, limits::entries, "the number of matrix entries");
    // The operator may copy the matrix; the state and the fields come to about eight vectors.
    require_memory(2 * entries * (sizeof(double) + sizeof(int)) + 8 * owned * sizeof(double),
                   "a problem of this size");
  });
}

}  // namespace sympex::detail
