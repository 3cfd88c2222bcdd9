#include "support/models.hpp"

#include <cmath>
#include <random>

namespace sympex::testing {

SparseMatrix chain_stiffness(int count, double stiffness, bool free_ends) {
  std::vector<Triplet> entries;
  for (int i = 0; i + 1 < count; ++i) {
    entries.insert(entries.end(), {{i, i, stiffness},
                                   {i + 1, i + 1, stiffness},
                                   {i, i + 1, -stiffness},
                                   {i + 1, i, -stiffness}});
  }
  if (!free_ends)
    entries.insert(entries.end(), {{0, 0, stiffness}, {count - 1, count - 1, stiffness}});
  return SparseMatrix::from_triplets(count, count, entries);
}

SparseMatrix hamiltonian_of(const SparseMatrix& a, const SparseMatrix& b, const SparseMatrix& c) {
  const int n = static_cast<int>(std::max({a.rows, b.rows, c.rows}));
  std::vector<Triplet> entries;
  a.for_each([&](int i, int j, double value) {
    entries.insert(entries.end(), {{i, j, value}, {n + j, n + i, -value}});
  });
  b.for_each([&](int i, int j, double value) { entries.push_back({i, n + j, value}); });
  c.for_each([&](int i, int j, double value) { entries.push_back({n + i, j, value}); });
  return SparseMatrix::from_triplets(2 * n, 2 * n, entries);
}

SparseMatrix second_order(const SparseMatrix& stiffness) {
  return hamiltonian_of({}, SparseMatrix::identity(stiffness.rows), scaled(stiffness, -1));
}

SparseMatrix scaled(SparseMatrix matrix, double factor) {
  for (double& value : matrix.values) value *= factor;
  return matrix;
}

Vector random_vector(std::size_t size, unsigned seed) {
  std::mt19937 random(seed);
  Vector values(size);
  for (double& value : values) value = static_cast<double>(random()) / 0x1p31 - 1;
  return values;
}

PluckedString::PluckedString(int points)
    : stiffness(chain_stiffness(points, std::pow(points + 1.0, 2))),
      hamiltonian(second_order(stiffness)),
      initial(2 * points, 0.0) {
  for (int i = 0; i < points; ++i) {
    initial[i] = std::exp(-std::pow((i + 1.0) / (points + 1) - 0.45, 2) / 0.005);
  }
}

Vector PluckedString::at(double t) const {
  const std::size_t n = stiffness.rows;
  const double dx = 1 / static_cast<double>(n + 1);
  Vector state(2 * n, 0.0);
  Vector mode(n);
  for (std::size_t m = 1; m <= std::min<std::size_t>(n, 64); ++m) {  // the rest is below rounding
    const double wavenumber = M_PI * static_cast<double>(m);
    long double overlap = 0;
    for (std::size_t i = 0; i < n; ++i) {
      mode[i] = std::sin(wavenumber * dx * static_cast<double>(i + 1));
      overlap += mode[i] * initial[i];
    }
    const double amplitude = 2 * dx * static_cast<double>(overlap);
    const double frequency = 2 / dx * std::sin(wavenumber * dx / 2);
    const double position = amplitude * std::cos(frequency * t);
    const double velocity = -amplitude * frequency * std::sin(frequency * t);
    for (std::size_t i = 0; i < n; ++i) {
      state[i] += position * mode[i];
      state[n + i] += velocity * mode[i];
    }
  }
  return state;
}

}  // namespace sympex::testing
