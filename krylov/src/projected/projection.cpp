#include "projected/projection.hpp"

#include <cmath>

namespace sympex::detail {
namespace {

double root_of_form(const Eigen::MatrixXd& form, const Coordinates& c) {
  const Coordinates padded = resized(c, form.rows() / c.cols());
  const Eigen::Map<const Eigen::VectorXd> flat(padded.data(), padded.size());
  return std::sqrt(std::abs(flat.dot(form * flat)));
}

}  // namespace

Index rows_in_use(const Coordinates& c) {
  const Eigen::Array<double, 1, 2> negligible =
      epsilon * epsilon * c.cwiseAbs().colwise().maxCoeff();
  Index rows = c.rows();
  while (rows > 1 && (c.row(rows - 1).array().abs() <= negligible).all()) --rows;
  return rows;
}

Norms Projection::norms(const Coordinates& c) const {
  Norms found(0, c.col(0).norm());
  if (gram.size() != 0) {
    // The quadratic form loses half of the digits where the columns cancel.
    found[1] = std::max(root_of_form(gram, c), 1e-8 * norm_without_cancellation(c));
  }
  if (energy.size() != 0) {
    found[0] = root_of_form(energy, c);
  } else if (in_pairs && is_symmetric) {
    const Index m = std::min(c.rows(), size());
    const auto position = c.col(0).head(m);
    const double elastic = position.dot(matrix.times(position));
    found[0] = std::sqrt(std::abs(elastic) + c.col(1).squaredNorm());
  }
  return found;
}

double Projection::norm_without_cancellation(const Coordinates& c) const {
  if (gram.size() == 0) return c.col(0).norm();
  const Coordinates padded = resized(c, gram.rows() / c.cols());
  return std::sqrt(padded.reshaped().cwiseAbs2().dot(gram.diagonal()));
}

double Projection::defect_for(const Coordinates& c) const {
  if (pair_defects.size() == 0 || c.isZero(0)) return defect;
  return defect + 8 * norm_without_cancellation(pair_defects.head(c.rows()).asDiagonal() * c) /
                      norm_without_cancellation(c);
}

double Projection::frequency_bound(Index size) const {
  const double norm = matrix.norm(size);
  return in_pairs ? std::sqrt(norm) : norm;
}

bool Projection::may_grow(double rate) const {
  if (!in_pairs) return energy.size() == 0;
  return !is_symmetric || !matrix.is_definite(size(), 1, rate * rate);
}

Eigen::MatrixXd Projection::first_order(Index size) const {
  if (!in_pairs) return matrix.dense(size);
  Eigen::MatrixXd full = Eigen::MatrixXd::Zero(2 * size, 2 * size);
  full.topRightCorner(size, size).setIdentity();
  full.bottomLeftCorner(size, size) = -matrix.dense(size);
  return full;
}

}  // namespace sympex::detail
