#include "lattice.hpp"

#include <array>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::detail {
namespace {

constexpr std::size_t most_axes = 3;

// Writes rows of a matrix in place, from entries that arrive nearly in order.
class RowWriter {
 public:
  RowWriter(SparseMatrix& matrix, std::size_t first_row, std::size_t first_entry)
      : matrix_(matrix), row_(first_row), start_(first_entry), end_(first_entry) {}

  void add(std::size_t column, double value) {
    const auto index = static_cast<int>(column);
    int* const columns = matrix_.column_index.data();
    double* const values = matrix_.values.data();
    // Only a link that wraps round a periodic axis arrives out of order, or twice.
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

void write_rows(const std::vector<LatticeAxis>& axes, const Coefficients& onsite, Rows rows,
                RowWriter writer, double* row_sums) {
  const std::size_t count = axes.size();
  std::array<Cursor, most_axes> cursors{};
  std::size_t sites = 1;
  for (std::size_t a = count; a-- > 0; sites *= axes[a].sites) {
    cursors.at(a) = {sites, rows.begin / sites % axes[a].sites,
                     link_before(rows.begin, axes[a].sites, sites)};
  }

  for (std::size_t site = rows.begin; site < rows.end; ++site) {
    double grounded = onsite[site];
    double linked = 0;
    std::array<double, most_axes> before{};
    std::array<double, most_axes> after{};
    // The stiffness of a link to another site. One to a wall counts as grounding instead.
    const auto coupling = [&](const LatticeAxis& axis, std::size_t link, bool at_end) {
      if (!at_end || (axis.ends == Ends::periodic && axis.sites > 1)) return axis.links[link];
      if (axis.ends == Ends::fixed) grounded += axis.links[link];
      return 0.0;
    };
    for (std::size_t a = 0; a < count; ++a) {
      const auto& [stride, position, link] = cursors[a];
      before[a] = coupling(axes[a], link, position == 0);
      after[a] = coupling(axes[a], link + stride, position + 1 == axes[a].sites);
      linked += before[a] + after[a];
    }

    for (std::size_t a = 0; a < count; ++a) {
      const auto& [stride, position, link] = cursors[a];
      if (before[a] == 0) continue;
      writer.add(position > 0 ? site - stride : site + (axes[a].sites - 1) * stride, -before[a]);
    }
    writer.add(site, grounded + linked);
    for (std::size_t a = count; a-- > 0;) {
      const auto& [stride, position, link] = cursors[a];
      if (after[a] == 0) continue;
      writer.add(position + 1 < axes[a].sites ? site + stride : site - position * stride,
                 -after[a]);
    }
    writer.end_row();
    row_sums[site - rows.begin] = grounded;

    bool carry = true;
    for (std::size_t a = count; a-- > 0;) {
      auto& [stride, position, link] = cursors[a];
      carry = carry && ++position == axes[a].sites;
      if (carry) position = 0;
      link += carry ? 1 + stride : 1;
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

LatticeStiffness assemble_stiffness(const std::vector<LatticeAxis>& axes,
                                    const Coefficients& onsite, Rows rows) {
  const std::size_t row_capacity = 2 * axes.size() + 1;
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
        write_rows(axes, onsite, {rows.begin + begin, rows.begin + end},
                   {result.matrix, begin, begin * row_capacity}, result.row_sums.data() + begin);
      });
  close_gaps(result.matrix, parts, row_capacity);
  return result;
}

void require_room_for_lattice(const Section& section, std::string_view key, double sites,
                              std::size_t axes, const Backend& backend) {
  section.blame(key, [&] {
    require_at_most(sites, limits::dimension, "the number of coordinates");
    const auto owned = static_cast<double>(backend.rows(static_cast<std::size_t>(sites)).size());
    const double entries = owned * static_cast<double>(2 * axes + 1);
    require_at_most(entries, limits::entries, "the number of matrix entries");
    // The operator may copy the matrix; the state and the fields come to about eight vectors.
    require_memory(2 * entries * (sizeof(double) + sizeof(int)) + 8 * owned * sizeof(double),
                   "a problem of this size");
  });
}

}  // namespace sympex::detail
