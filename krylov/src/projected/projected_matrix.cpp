#include "projected/projected_matrix.hpp"

#include <limits>

#include "projected/dense.hpp"

namespace sympex::detail {
namespace {

/// Symmetric elimination, until a pivot is not positive.
bool has_positive_pivots(Eigen::MatrixXd band) {
  for (Index j = 0; j < band.rows(); ++j) {
    if (!(band(j, 0) > 0)) return false;
    const Index reach = std::min(band.cols(), band.rows() - j);
    for (Index d = 1; d < reach; ++d) {
      const double multiplier = band(j, d) / band(j, 0);
      for (Index e = d; e < reach; ++e) band(j + d, e - d) -= multiplier * band(j, e);
    }
  }
  return true;
}

}  // namespace

void ProjectedMatrix::assign(const Eigen::Ref<const Eigen::MatrixXd>& dense) {
  entries_ = dense;
  rows_ = dense.rows();
  is_band_ = false;
}

void ProjectedMatrix::assign_band(const Eigen::Ref<const Eigen::MatrixXd>& diagonals, Index rows) {
  entries_ = diagonals;
  rows_ = rows;
  is_band_ = true;
}

Eigen::MatrixXd ProjectedMatrix::dense(Index size) const {
  if (!is_band_) return entries_.topLeftCorner(size, size);
  Eigen::MatrixXd full = Eigen::MatrixXd::Zero(size, size);
  for (const Diagonal& each : diagonals(size)) full.diagonal(each.column - each.row) = each.values;
  return full;
}

std::vector<ProjectedMatrix::Diagonal> ProjectedMatrix::diagonals(Index size) const {
  std::vector<Diagonal> found;
  const auto add = [&](Index offset, const auto& values) {
    if ((values.array() == 0).all()) return;
    found.push_back({std::max<Index>(-offset, 0), std::max<Index>(offset, 0), values});
  };
  const Index reach = is_band_ ? std::min(size, entries_.cols()) : size;
  for (Index offset = 1 - reach; offset < reach; ++offset) {
    if (is_band_) {
      add(offset, entries_.col(std::abs(offset)).head(size - std::abs(offset)));
    } else {
      add(offset, entries_.topLeftCorner(size, size).diagonal(offset));
    }
  }
  return found;
}

Eigen::VectorXd ProjectedMatrix::times(const Eigen::Ref<const Eigen::VectorXd>& x) const {
  const Index size = x.size();
  if (!is_band_) return entries_.topLeftCorner(size, size) * x;
  Eigen::VectorXd y = entries_.col(0).head(size).cwiseProduct(x);
  for (Index d = 1; d < std::min(size, entries_.cols()); ++d) {
    const auto diagonal = entries_.col(d).head(size - d);
    y.tail(size - d) += diagonal.cwiseProduct(x.head(size - d));
    y.head(size - d) += diagonal.cwiseProduct(x.tail(size - d));
  }
  return y;
}

Eigen::VectorXd ProjectedMatrix::below_times(const Eigen::Ref<const Eigen::VectorXd>& x) const {
  const Index size = cols();
  if (!is_band_) return entries_.bottomRows(rows_ - size) * x;
  Eigen::VectorXd y = Eigen::VectorXd::Zero(rows_ - size);
  for (Index i = size; i < rows_; ++i) {
    for (Index j = std::max<Index>(i + 1 - entries_.cols(), 0); j < size; ++j) {
      y[i - size] += entries_(j, i - j) * x[j];
    }
  }
  return y;
}

double ProjectedMatrix::norm(Index size) const {
  if (!is_band_) return entries_.topLeftCorner(size, size).cwiseAbs().colwise().sum().maxCoeff();
  double largest = 0;
  for (Index j = 0; j < size; ++j) {
    double sum = std::abs(entries_(j, 0));
    for (Index d = 1; d < entries_.cols(); ++d) {
      if (j + d < size) sum += std::abs(entries_(j, d));
      if (j >= d) sum += std::abs(entries_(j - d, d));
    }
    largest = std::max(largest, sum);
  }
  return largest;
}

bool ProjectedMatrix::is_definite(Index size, double sign, double shift) const {
  constexpr double rounding = 100 * std::numeric_limits<double>::epsilon();
  Eigen::MatrixXd shifted = sign * entries_.topLeftCorner(size, is_band_ ? entries_.cols() : size);
  const auto add_shift = [&](auto diagonal) {
    diagonal.array() += shift + rounding * diagonal.maxCoeff();
  };
  is_band_ ? add_shift(shifted.col(0)) : add_shift(shifted.diagonal());
  return is_band_ ? has_positive_pivots(std::move(shifted)) : factor_cholesky(shifted);
}

}  // namespace sympex::detail
