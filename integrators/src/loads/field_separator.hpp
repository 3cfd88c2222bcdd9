#pragma once

#include <vector>

#include "loads/piecewise.hpp"
#include "loads/setting.hpp"

namespace sympex::detail::forcing {

/// A field over some time, as a sum of orthonormal shapes times histories.
struct SeparatedField {
  double end = 0;
  std::vector<std::vector<double>> shapes;
  std::vector<std::vector<Piece>> histories;
};

/// Writes a sum of fields as a few products, for one stretch of time after another.
///
/// One random combination of its entries varies as fast as the field, and has all its jumps and
/// kinks. That scalar is cut into pieces, and the field is sampled at the nodes of each.
class FieldSeparator {
 public:
  /// Each field has `size` values or acts on the last of them. The setting must outlive this.
  FieldSeparator(const Setting& setting, std::vector<Load> fields, std::size_t size);
  FieldSeparator(const FieldSeparator&) = delete;
  FieldSeparator& operator=(const FieldSeparator&) = delete;

  /// From `from` towards `limit`, for as long as few shapes suffice.
  SeparatedField separate(double from, double limit);

  /// As Piecewise::error().
  double error() const { return combination_->error(); }

 private:
  void sample(double t);
  void add_piece(double begin, double end, SeparatedField& field);

  /// The parts of the sample in the shapes, to which it adds one if they leave too much of it.
  std::vector<double> decompose(std::vector<std::vector<double>>& shapes);

  const Setting& setting_;
  std::vector<Load> fields_;
  double accuracy_;
  double largest_ = 0;  // The norm of any sample so far.
  std::vector<double> weights_, sample_;
  PiecewisePtr combination_;
};

}  // namespace sympex::detail::forcing
