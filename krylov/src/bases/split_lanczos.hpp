#pragma once

#include "bases/split_basis.hpp"

namespace sympex::detail {

/// The split form of Lanczos: the symmetric band recurrence, with a diagonal for each start vector.
class SplitLanczos final : public SplitBasis {
 public:
  using SplitBasis::SplitBasis;

  void start(const Terms& terms, const Recipe& recipe) override;
  void grow() override;
  bool is_invariant() const override { return projected_ == count(); }
  const Projection& project() override;
  std::size_t swept_length() const override {
    return stored_ != nullptr ? memory_.columns.length() : 0;
  }

 private:
  void add_up(const Eigen::MatrixXd& weights, const std::vector<std::size_t>& rows,
              Span<const View> y) override;

  void add_up_again(const Eigen::MatrixXd& weights, const std::vector<std::size_t>& rows,
                    Span<const View> y);

  /// Tᵢⱼ, within the band.
  double& entry(std::size_t i, std::size_t j);

  void step(std::size_t j);

  /// candidate = M⁻¹Kzⱼ - Σᵢ Tᵢⱼzᵢ over the i below j. Returns its inner product with zⱼ.
  double multiply(std::size_t j);

  /// Takes Tᵢⱼzᵢ from the candidate. Returns its inner product with the next column, which after
  /// the last is the candidate itself.
  double remove(std::size_t i, std::size_t j);

  /// z(next) = M⁻¹Kzⱼ - Σᵢ Tᵢⱼzᵢ over the i below `known`, in one sweep. Returns its inner product
  /// with z(known).
  double fused_multiply(std::size_t j, std::size_t known, std::size_t next);

  /// The update that takes Tᵢⱼzᵢ away for the i in [first, last), with z(last) as its partner.
  kernels::RowUpdate removal(std::size_t first, std::size_t last, std::size_t j);

  const StoredStiffness* stored_ = hamiltonian_.stored_stiffness();
  Eigen::MatrixXd band_;  // as in ProjectedMatrix
};

}  // namespace sympex::detail
