#pragma once

#include <array>
#include <cstddef>
#include <mutex>
#include <vector>

#include "kernels/pack.hpp"
#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// A Cholesky factor L in CHOLMOD's supernodal layout: dense blocks of columns that share their
/// rows.
struct Supernodes {
  std::size_t count;
  const long* first_column;
  const long* first_row;  ///< Into `rows`.
  const long* first_value;
  const long* rows;
  const long* order;  ///< For each row of L, the row of the matrix.
  double* values;
};

/// A Cholesky factor, stored in the order in which a solve reads it. Most supernodes are small, and
/// CHOLMOD's own solve spends its time entering the BLAS for them.
///
/// Each supernode is cut into panels of a few columns. A panel is a small triangle and the rows
/// below it, which lie in whole cache lines that are counted from the last row.
class PanelFactor : public Solver {
 public:
  static constexpr int panel_width = 4;
  static constexpr int line_length = kernels::widest;

  struct Block {
    int first, width, height;  // its first column, its columns, and its rows with theirs
  };

  using Line = kernels::Lanes;

  /// Uses up the values: their memory goes back to the system as they are read.
  explicit PanelFactor(const Supernodes& factor);

  void solve(Span<const View> vectors, double accuracy) const override;

  /// A solve reads them twice.
  std::size_t bytes() const;

  /// The lines that a column needs from this row on. The first begins with zeros.
  static int lines_from(int row, Block block) {
    return (block.height - row + line_length - 1) / line_length;
  }

 private:
  void reserve_for_blocks();
  void add_panel(Block block, int first, const double* values);

  void substitute(Span<double* const> vectors) const;

  std::vector<int> order_;
  std::vector<Block> blocks_;
  int greatest_height_ = 0;
  std::vector<int> rows_;          // those below each block's own
  std::vector<double> triangles_;  // by rows, with the diagonal inverted
  // One array for each column of the panels, as a core reads several streams faster than one.
  std::array<std::vector<Line>, panel_width> lines_;

  mutable std::mutex mutex_;  // guards the workspace
  mutable std::array<std::vector<double>, 2> reordered_;
};

}  // namespace sympex::detail
