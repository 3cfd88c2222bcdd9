// y = exp(tH)u for a chain of 1,000 unit masses and springs whose middle mass is displaced.
#include <cmath>
#include <cstdio>
#include <sympex/krylov.hpp>

int main() {
  const int n = 1000;
  std::vector<sympex::Triplet> entries;  // H = [0 I; -K 0], with K = tridiag(-1, 2, -1).
  for (int i = 0; i < n; ++i) {
    entries.insert(entries.end(), {{i, n + i, 1}, {n + i, i, -2}});
    if (i > 0) entries.insert(entries.end(), {{n + i, i - 1, 1}, {n + i - 1, i, 1}});
  }
  const std::size_t size = 2 * std::size_t{n};
  const auto h = sympex::make_operator(sympex::SparseMatrix::from_triplets(size, size, entries));
  std::vector<double> u(size), y(size);
  u[n / 2] = 1;

  const auto report = sympex::apply(h, sympex::MatrixFunction::exp, 10.0, u, y);
  std::printf("q = %.8f at t = 10, after %zu products\n", y[n / 2], report.products);
  return std::abs(y[n / 2] - j0(20.0)) < 1e-8 ? 0 : 1;  // That mass follows Bessel's J₀(2t).
}
