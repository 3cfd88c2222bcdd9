#include <algorithm>

#include "pointwise.hpp"
#include "terms/terms.hpp"

namespace sympex::detail {
namespace {

struct Bond {
  double alpha;
  double beta;

  [[gnu::always_inline]] double tension(double r) const { return r * r * (alpha + beta * r); }
  [[gnu::always_inline]] double energy(double r) const {
    return r * r * r * (alpha * (1.0 / 3) + beta * r / 4);
  }
};

struct Links {
  const double* alpha;
  const double* beta;
  bool are_alike;  ///< Then the loops read no coefficients, which halves their traffic.

  [[gnu::always_inline]] Bond operator[](std::size_t link) const {
    return {alpha[link], beta[link]};
  }
};

/// Kicks the masses from `begin` up to `end`, each of which has two neighbours.
SYMPEX_VECTOR_CLONES void kick_inner(const Links& given, const double* q, double weight, double* p,
                                     std::size_t begin, std::size_t end) {
  const Links links = given;
  if (links.are_alike) {
    const Bond bond{weight * links[begin].alpha, weight * links[begin].beta};
#pragma omp simd
    for (std::size_t j = begin; j < end; ++j) {
      p[j] += bond.tension(q[j + 1] - q[j]) - bond.tension(q[j] - q[j - 1]);
    }
    return;
  }
#pragma omp simd
  for (std::size_t j = begin; j < end; ++j) {
    p[j] += weight * (links[j + 1].tension(q[j + 1] - q[j]) - links[j].tension(q[j] - q[j - 1]));
  }
}

/// The energy of the links after the masses from `begin` up to `end`.
SYMPEX_VECTOR_CLONES double inner_energy(const Links& given, const double* q, std::size_t begin,
                                         std::size_t end) {
  const Links links = given;
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t j = begin; j < end; ++j) sum += links[j + 1].energy(q[j + 1] - q[j]);
  return sum;
}

bool inner_are_alike(const std::vector<double>& links) {
  return std::adjacent_find(links.begin() + 1, links.end() - 1, std::not_equal_to<>()) ==
         links.end() - 1;
}

class BondTerm : public Term {
 public:
  BondTerm(std::vector<double> alpha, std::vector<double> beta, bool is_ring)
      : alpha_(std::move(alpha)),
        beta_(std::move(beta)),
        links_{alpha_.data(), beta_.data(), inner_are_alike(alpha_) && inner_are_alike(beta_)},
        is_ring_(is_ring) {}
  BondTerm(const BondTerm&) = delete;
  BondTerm& operator=(const BondTerm&) = delete;

  void kick(ConstView q, double weight, View p) const override {
    const std::size_t last = q.size() - 1;
    for_each_block(q.size(), [&](std::size_t begin, std::size_t end) {
      kick_inner(links_, q.data(), weight, p.data(), std::max<std::size_t>(begin, 1),
                 std::min(end, last));
    });
    p[0] += weight * (tension(q, 1) - tension(q, 0));
    if (last > 0) p[last] += weight * (tension(q, last + 1) - tension(q, last));
  }

  double potential(ConstView q) const override {
    const double inner = sum_over_blocks(q.size() - 1, [&](std::size_t begin, std::size_t end) {
      return inner_energy(links_, q.data(), begin, end);
    });
    // On a ring the first link and the last are one bond.
    return inner + energy(q, q.size()) + (is_ring_ ? 0 : energy(q, 0));
  }

 private:
  double stretch(ConstView q, std::size_t link) const {
    const std::size_t count = q.size();
    const double left = link > 0 ? q[link - 1] : is_ring_ ? q[count - 1] : 0;
    const double right = link < count ? q[link] : is_ring_ ? q[0] : 0;
    return right - left;
  }
  double tension(ConstView q, std::size_t link) const {
    return links_[link].tension(stretch(q, link));
  }
  double energy(ConstView q, std::size_t link) const {
    return links_[link].energy(stretch(q, link));
  }

  std::vector<double> alpha_;
  std::vector<double> beta_;
  Links links_;
  bool is_ring_;
};

}  // namespace

TermPtr make_bond_term(std::vector<double> alpha, std::vector<double> beta, bool is_ring) {
  return std::make_shared<BondTerm>(std::move(alpha), std::move(beta), is_ring);
}

}  // namespace sympex::detail
