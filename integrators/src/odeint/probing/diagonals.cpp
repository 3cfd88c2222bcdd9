#include "odeint/probing/probing.hpp"

#include <map>
#include <utility>

#include "sympex/krylov/detail/large_vector.hpp"

// A few single columns show on which diagonals a grid's entries lie. If no two of those are a
// multiple of m apart, every m-th column can be measured at once.
namespace sympex::detail {
namespace {

// A periodic grid has three diagonals for each neighbour in a line.
constexpr std::size_t most_diagonals = 64;
constexpr int most_rounds = 4;  // Of looking for diagonals that the samples missed.
constexpr double weak = 1e-3;   // Of a dense column's largest entry.

/// A diagonal of a block: the half of its rows, and its row minus its column.
using Place = std::pair<std::size_t, std::ptrdiff_t>;

/// The diagonals in the columns of one half, each with a value for every row.
class Columns {
 public:
  Columns(const Neighbourhood& system, std::size_t half)
      : system_(system), half_(half), n_(static_cast<std::ptrdiff_t>(system.point().size() / 2)) {}

  const std::map<Place, Vector>& diagonals() const { return diagonals_; }
  bool is_dense() const { return is_dense_; }
  bool is_measured() const { return is_measured_; }
  std::ptrdiff_t period() const { return period_; }

  /// Adds the diagonals that meet this column, and their mirror images.
  void sample(std::ptrdiff_t column) {
    double& x = half_in(system_.movable_point(), half_)[column];
    const double before = x;
    x += system_.steps()[half_];
    const ConstParts moved = system_.evaluate(system_.movable_point());
    for (const std::size_t rows : both_halves) {
      const ConstView here = parts_of(system_.value())[rows];
      const double noise = system_.noise()[rows];
      std::vector<std::pair<std::ptrdiff_t, double>> changes;
      double strongest = 0;
      for (std::ptrdiff_t i = 0; i < n_; ++i) {
        const double change = std::abs(moved[rows][i] - here[i]);
        if (change <= noise) continue;
        changes.emplace_back(i - column, change);
        strongest = std::max(strongest, change);
      }
      const bool is_dense = changes.size() > most_diagonals;
      is_dense_ = is_dense_ || is_dense;
      for (const auto& [distance, change] : changes) {
        if ((is_dense && change < weak * strongest) || has_too_many()) continue;
        for (const std::ptrdiff_t each : {distance, -distance}) {
          if (diagonals_.try_emplace({rows, each}).second) is_measured_ = false;
        }
      }
    }
    x = before;
  }

  /// Samples columns all over, until one shows nothing new. Without a grid that soon gives too
  /// many.
  void sample_widely() {
    constexpr double golden = 0.618;  // Its multiples do not fall into step with a grid's lines.
    std::size_t known = 0;
    for (double place = 0; !has_too_many(); place = std::fmod(place + golden, 1.0)) {
      sample(static_cast<std::ptrdiff_t>(place * static_cast<double>(n_)));
      if (std::exchange(known, diagonals_.size()) == diagonals_.size() && place > 0) return;
    }
  }

  bool has_too_many() const { return diagonals_.size() > most_diagonals; }

  void measure() {
    if (std::exchange(is_measured_, true)) return;
    while (!are_apart()) ++period_;
    for (auto& [place, values] : diagonals_) resize_large(values, static_cast<std::size_t>(n_));
    for (std::ptrdiff_t first = 0; first < std::min(period_, n_); ++first) measure_from(first);
    for (auto& [place, values] : diagonals_) {
      level(values, system_.noise()[place.first] / system_.steps()[half_]);
    }
  }

 private:
  bool are_apart() const {
    std::vector<bool> is_taken(2 * period_);
    for (const auto& [place, values] : diagonals_) {
      const std::ptrdiff_t residue = (place.second % period_ + period_) % period_;
      auto taken = is_taken[2 * residue + place.first];
      if (taken) return false;
      taken = true;
    }
    return true;
  }

  void measure_from(std::ptrdiff_t first) {
    const View x = half_in(system_.movable_point(), half_);
    const ConstView here = parts_of(system_.point())[half_];
    const double step = system_.steps()[half_];
    for (const double move : {step, -step}) {
      for (std::ptrdiff_t j = first; j < n_; j += period_) x[j] = here[j] + move;
      const ConstParts rates = system_.evaluate(system_.movable_point());
      for (auto& [place, values] : diagonals_) {
        const auto [rows, distance] = place;
        const double noise = system_.noise()[rows];
        for (std::ptrdiff_t j = first; j < std::min(n_, n_ - distance); j += period_) {
          const std::ptrdiff_t i = j + distance;
          if (i < 0) continue;
          if (move > 0) {
            values[i] = rates[rows][i];
          } else {
            // By the step that was really taken, so that dq/dt = p gives exactly 1.
            const double change = values[i] - rates[rows][i];
            values[i] = std::abs(change) <= noise ? 0 : change / ((here[j] + step) - x[j]);
          }
        }
      }
    }
    for (std::ptrdiff_t j = first; j < n_; j += period_) x[j] = here[j];
  }

  const Neighbourhood& system_;
  std::size_t half_;
  std::ptrdiff_t n_;
  std::map<Place, Vector> diagonals_;
  std::ptrdiff_t period_ = 1;
  bool is_dense_ = false;
  bool is_measured_ = true;
};

SparseMatrix matrix_of(const std::array<Columns, 2>& columns, std::ptrdiff_t n) {
  struct Diagonal {
    std::ptrdiff_t first_column, distance;
    const double* values;
  };
  std::array<std::vector<Diagonal>, 2> by_rows;  // Each with ascending columns.
  std::size_t entries = 0;
  for (const std::size_t half : both_halves) {
    const auto& diagonals = columns[half].diagonals();
    for (auto each = diagonals.rbegin(); each != diagonals.rend(); ++each) {
      const auto& [place, values] = *each;
      by_rows[place.first].push_back({half == q_half ? 0 : n, place.second, values.data()});
      entries += values.size() - std::count(values.begin(), values.end(), 0.0);
    }
  }
  SparseMatrix matrix;
  matrix.rows = matrix.columns = 2 * n;
  resize_large(matrix.row_start, matrix.rows + 1);
  resize_large(matrix.column_index, entries);
  resize_large(matrix.values, entries);
  int count = 0;
  for (std::ptrdiff_t row = 0; row < 2 * n; ++row) {
    const std::ptrdiff_t i = row < n ? row : row - n;
    for (const Diagonal& diagonal : by_rows[row < n ? q_half : p_half]) {
      const std::ptrdiff_t j = i - diagonal.distance;
      if (diagonal.values[i] == 0 || j < 0 || j >= n) continue;
      matrix.column_index[count] = static_cast<int>(diagonal.first_column + j);
      matrix.values[count++] = diagonal.values[i];
    }
    matrix.row_start[row + 1] = count;
  }
  matrix.column_index.resize(count);
  matrix.values.resize(count);
  return matrix;
}

}  // namespace

Diagonals probe_diagonals(const Neighbourhood& system) {
  const std::size_t n = system.point().size() / 2;
  std::array columns{Columns(system, q_half), Columns(system, p_half)};
  for (Columns& half : columns) half.sample_widely();
  std::vector<std::size_t> samples;
  Diagonals result;
  for (int round = 0; round < most_rounds; ++round) {
    for (Columns& half : columns) {
      for (const std::size_t sample : samples) half.sample(static_cast<std::ptrdiff_t>(sample % n));
      result.is_dense = result.is_dense || half.is_dense();
      if (half.has_too_many()) return result;
    }
    if (round > 0 && columns[q_half].is_measured() && columns[p_half].is_measured()) break;
    for (Columns& half : columns) half.measure();
    SparseMatrix matrix = matrix_of(columns, static_cast<std::ptrdiff_t>(n));
    Misfit misfit = misfit_of(matrix, system);
    // What the other columns add to a row is spread over all the measurements.
    const auto period = std::max(columns[q_half].period(), columns[p_half].period());
    result.jacobian = {std::move(matrix), misfit.share * static_cast<double>(period)};
    if (misfit.rows.empty()) break;
    samples = std::move(misfit.rows);
  }
  return result;
}

}  // namespace sympex::detail
