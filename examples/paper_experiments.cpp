// The experiments of Benner, Faßbender and Senn, "The Hamiltonian Extended Krylov Subspace Method":
// two matrices, two start vectors, three functions and four bases. Prints the errors as CSV.

#include <cmath>
#include <iostream>
#include <random>
#include <sympex/krylov/propagator.hpp>

using sympex::KrylovMethod;
using sympex::MatrixFunction;
using sympex::SparseMatrix;
using Vector = std::vector<double>;

/// diag(D, -D), with D spaced logarithmically from 0.1 to 1.
SparseMatrix diagonal_example() {
  Vector diagonal(1000);
  for (int i = 0; i < 500; ++i) {
    diagonal[i] = std::pow(10, i / 499.0 - 1);
    diagonal[500 + i] = -diagonal[i];
  }
  return SparseMatrix::from_diagonal(diagonal);
}

/// [A -BBᵀ; -Q -Aᵀ] for the control of a string of 500 vehicles.
SparseMatrix vehicle_example() {
  constexpr int n = 999;
  std::vector<sympex::Triplet> entries;
  const auto add_to_a = [&](int i, int j, double value) {
    entries.insert(entries.end(), {{i, j, value}, {n + j, n + i, -value}});
  };
  for (int speed = 0; speed < n; speed += 2) {
    add_to_a(speed, speed, -1);
    entries.push_back({speed, n + speed, -1});
  }
  for (int gap = 1; gap < n; gap += 2) {
    add_to_a(gap, gap - 1, 1);
    add_to_a(gap, gap + 1, -1);
    entries.push_back({n + gap, gap, -10});
  }
  return SparseMatrix::from_triplets(2 * n, 2 * n, entries);
}

double relative_error(const Vector& x, const Vector& exact) {
  double error = 0, size = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    error = std::hypot(error, x[i] - exact[i]);
    size = std::hypot(size, exact[i]);
  }
  return error / size;
}

void compare_bases(const std::string& label, const sympex::OperatorPtr& h, const Vector& u) {
  for (const auto f : {MatrixFunction::exp, MatrixFunction::cos, MatrixFunction::sign}) {
    Vector exact(u.size()), y(u.size());
    sympex::KrylovOptions options;
    options.method = KrylovMethod::extended_arnoldi;
    options.dimension = f == MatrixFunction::sign ? 240 : 80;  // converged to rounding
    sympex::apply(h, f, 1, u, exact, options);
    for (const auto method : {KrylovMethod::heks, KrylovMethod::lanczos,
                              KrylovMethod::extended_arnoldi, KrylovMethod::arnoldi}) {
      options.method = method;
      for (options.dimension = 2; options.dimension <= 30; options.dimension += 2) {
        sympex::apply(h, f, 1, u, y, options);
        std::cout << label << ',' << name_of(f) << ',' << name_of(method) << ','
                  << options.dimension << ',' << relative_error(y, exact) << '\n';
      }
    }
  }
}

int main() {
  std::cout << "matrix,vector,function,method,dimension,error\n";
  for (const auto& [name, matrix] :
       {std::pair("diagonal", diagonal_example()), std::pair("vehicles", vehicle_example())}) {
    const sympex::OperatorPtr h = sympex::make_operator(matrix);
    Vector u(matrix.rows, 1.0);
    compare_bases(name + std::string(",ones"), h, u);
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    for (double& value : u) value = normal(random);
    compare_bases(name + std::string(",random"), h, u);
  }
}
