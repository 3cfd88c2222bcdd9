#pragma once

// What the peers' programs share. task.py is the other side: it leaves their input in the current
// folder as raw arrays, and reads back the steps taken, their time and the state reached.

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

#include "stopwatch.hpp"
#include "sympex/krylov/sparse_matrix.hpp"

namespace bench {

using Vector = std::vector<double>;
using Arguments = std::vector<std::string>;

inline bool given(const std::string& name) {
  return std::filesystem::exists(name);
}

template <class T = double>
std::vector<T> read_array(const std::string& path) {
  std::vector<T> values(std::filesystem::file_size(path) / sizeof(T));
  std::ifstream file(path, std::ios::binary);
  file.read(reinterpret_cast<char*>(values.data()), values.size() * sizeof(T));
  if (!file) throw std::runtime_error("cannot read " + path);
  return values;
}

inline double read_number(const std::string& path) {
  return read_array(path).at(0);
}

inline void write_array(const std::string& path, const Vector& values) {
  std::ofstream file(path, std::ios::binary);
  file.write(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double));
  if (!file.flush()) throw std::runtime_error("cannot write " + path);
}

inline sympex::SparseMatrix read_square_matrix(const std::string& name) {
  sympex::SparseMatrix matrix;
  matrix.row_start = read_array<int>(name + ".rows");
  matrix.column_index = read_array<int>(name + ".columns");
  matrix.values = read_array(name);
  matrix.rows = matrix.columns = matrix.row_start.size() - 1;
  return matrix;
}

/// The first three arguments of a peer: the step, how many to take, and the seconds allowed.
struct Schedule {
  explicit Schedule(const Arguments& arguments)
      : step(std::stod(arguments.at(0))),
        steps(std::stol(arguments.at(1))),
        budget(std::stod(arguments.at(2))) {}

  /// Calls advance(time) for each step, or until the budget is spent, and energy(time) at each
  /// look. Prints the steps taken and the seconds that all would take; the first, which sets up,
  /// counts once. The energies go to the file "energies".
  template <class Advance, class Energy>
  void run(const Advance& advance, const Energy& energy) const {
    Vector energies;
    long done = 0;
    const auto take_step = [&] {
      advance(static_cast<double>(done++) * step);
      if (done * looks >= (static_cast<long>(energies.size()) + 1) * steps) {
        energies.push_back(energy(static_cast<double>(done) * step));
      }
    };
    const Stopwatch watch;
    take_step();
    const double first = watch.seconds();
    // The clock is read ever more rarely, so that it adds nothing to short steps.
    for (long next_reading = 2; done < steps; take_step()) {
      if (done < next_reading) continue;
      if (watch.seconds() - first > budget) break;
      next_reading += 1 + done / 8;
    }
    const double share =
        done == steps ? 1 : static_cast<double>(done - 1) / static_cast<double>(steps - 1);
    std::printf("%ld %.9g\n", done, first + (watch.seconds() - first) / share);
    write_array("energies", energies);
  }

  double step;
  long steps;
  double budget;
  long looks = static_cast<long>(read_number("looks"));
};

/// The exit status of body(arguments), with any exception reported.
template <class Body>
int guarded_main(int argc, char** argv, const char* usage, const Body& body) {
#ifdef __SSE__
  _mm_setcsr(_mm_getcsr() | 0x8040);  // subnormal numbers count as zero, which spares the peers
#endif
  try {
    body(Arguments(argv + 1, argv + argc));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\nusage: %s %s\n", error.what(), argv[0], usage);
    return 1;
  }
}

}  // namespace bench
