#include "sympex/krylov/detail/explicit_stages.hpp"

#include "kernels/link_rows.hpp"
#include "operators/stored_stiffness.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::detail {
namespace {

using kernels::LinkStencil;

// Rows that are drifted and then kicked while they are in the first-level cache.
constexpr std::size_t tile = 1024;

// Work in nanoseconds, for a call and for each entry or coordinate, as measured on chains and
// grids.
constexpr double fused_call = 15, fused_entry = 0.14, plain_call = 120, plain_coordinate = 0.6;

/// p ← p - weight·Kx.
struct Kick {
  const double* x;
  double* p;
  double weight;

  template <class Value>
  [[gnu::always_inline]] inline void begin(Value& z, const Value& /*here*/) const {
    z = Value{};
  }

  template <class Value>
  [[gnu::always_inline]] inline void end(std::size_t i, const Value& /*here*/, Value& z) const {
    Value momentum;
    kernels::load(momentum, p + i);
    momentum += weight * z;
    kernels::store(momentum, p + i);
  }

  [[gnu::always_inline]] inline void correct(std::size_t row, double change) const {
    p[row] += weight * change;
  }
};

class FusedStages : public ExplicitStages {
 public:
  FusedStages(LinkStencil stencil, const double* inverse_masses)
      : stencil_(std::move(stencil)),
        kick_(kernels::link_sweep_for<Kick>(stencil_)),
        inverse_masses_(inverse_masses),
        q_(stencil_.size, stencil_.margin()) {}

  void drift_and_kick(View x, double drift, double kick) override {
    const std::size_t size = stencil_.size, reach = stencil_.reach;
    const Kick update{q_.data(), x.p().data(), kick};
    if (size <= tile) {
      drift_rows(x, drift, 0, size);
      return kick_(stencil_, update, 0, size);
    }
    // Rows near the ends of a part are kicked once their neighbours in the next have drifted.
    const std::size_t parts = kernels::parts_for(size);
    const auto inner = [&](std::size_t begin, std::size_t end) {
      const std::size_t first = std::min(begin + reach, end);
      return std::pair(first,
                       std::max(first + reach, end / kernels::widest * kernels::widest) - reach);
    };
    kernels::for_each_part(size, parts, [&](std::size_t, std::size_t begin, std::size_t end) {
      auto [kicked, last] = inner(begin, end);
      for (std::size_t from = begin; from < end; from += tile) {
        drift_rows(x, drift, from, std::min(from + tile, end));
        const std::size_t ready = std::min(last + reach, from + tile);
        if (ready <= kicked + reach) continue;
        kick_(stencil_, update, kicked, ready - reach);
        kicked = ready - reach;
      }
    });
    kernels::for_each_part(size, parts, [&](std::size_t, std::size_t begin, std::size_t end) {
      const auto [first, last] = inner(begin, end);
      if (begin < first) kick_(stencil_, update, begin, first);
      if (last < end) kick_(stencil_, update, last, end);
    });
  }

 private:
  void drift_rows(View x, double drift, std::size_t begin, std::size_t end) {
    kernels::with_packs([=, q = x.data(), p = x.p().data(), copy = q_.data(),
                         inverse_masses = inverse_masses_](auto packs) {
      const auto rows_at = [&](std::size_t i, auto& v) __attribute__((always_inline)) {
        std::remove_reference_t<decltype(v)> other;
        kernels::load(v, p + i);
        if (inverse_masses != nullptr) {
          kernels::load(other, inverse_masses + i);
          v *= other;
        }
        kernels::load(other, q + i);
        other += drift * v;
        kernels::store(other, q + i);
        kernels::store(other, copy + i);
      };
      using Pack = kernels::PackIn<decltype(packs)>;
      std::size_t i = begin;
      for (Pack v; i + kernels::width_of<Pack> <= end; i += kernels::width_of<Pack>) rows_at(i, v);
      for (double v; i < end; ++i) rows_at(i, v);
    });
  }

  LinkStencil stencil_;
  kernels::LinkSweep<Kick> kick_;
  const double* inverse_masses_;
  kernels::PaddedVector q_;  // a copy that can be read beyond its ends
};

class PlainStages : public ExplicitStages {
 public:
  explicit PlainStages(const SecondOrderOperator& hamiltonian)
      : hamiltonian_(hamiltonian), scratch_(large_vector<double>(hamiltonian.size() / 2)) {}

  void drift_and_kick(View x, double drift, double kick) override {
    ConstView v = x.p();
    if (!hamiltonian_.has_unit_mass()) {
      kernels::copy(v, scratch_);
      hamiltonian_.solve_mass(scratch_);
      v = scratch_;
    }
    kernels::update(x.q(), 1, {{drift, v}});
    hamiltonian_.apply_stiffness(x.q(), scratch_);
    kernels::update(x.p(), 1, {{-kick, scratch_}});
  }

 private:
  const SecondOrderOperator& hamiltonian_;
  std::vector<double> scratch_;
};

const StoredStiffness* with_diagonal_mass(const SecondOrderOperator& hamiltonian) {
  const auto* stored = dynamic_cast<const StoredStiffness*>(&hamiltonian);
  return stored != nullptr && stored->has_diagonal_mass() ? stored : nullptr;
}

}  // namespace

std::unique_ptr<ExplicitStages> ExplicitStages::of(const SecondOrderOperator& hamiltonian) {
  if (const StoredStiffness* stored = with_diagonal_mass(hamiltonian)) {
    const kernels::MatrixProduct& k = stored->stiffness();
    if (auto stencil = LinkStencil::of(k.matrix(), k.row_sums(), nullptr, 1)) {
      return std::make_unique<FusedStages>(std::move(*stencil), stored->inverse_masses());
    }
  }
  return std::make_unique<PlainStages>(hamiltonian);
}

double ExplicitStages::cost(const SecondOrderOperator& hamiltonian) {
  const StoredStiffness* stored = with_diagonal_mass(hamiltonian);
  if (stored != nullptr && LinkStencil::is_likely(stored->stiffness().matrix())) {
    const SparseMatrix& k = stored->stiffness().matrix();
    return fused_call + fused_entry * static_cast<double>(k.values.size() + k.rows);
  }
  auto coordinates = static_cast<double>(hamiltonian.size()) / 2;
  hamiltonian.sum({&coordinates, 1});
  return plain_call + hamiltonian.product_cost() +
         plain_coordinate * coordinates / static_cast<double>(hamiltonian.rank_count());
}

}  // namespace sympex::detail
