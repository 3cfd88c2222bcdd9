#pragma once

// What the peers' programs share. peers.py is the other side: it leaves their input in the current
// folder as raw arrays, and reads back the steps taken, their time and the state reached.

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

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

  /// Calls advance() for each step, or until the time is up, and prints the count and the seconds
  /// a step. The first step allocates, so it is left out of the time of a run that is cut short.
  template <class Advance>
  void run(const Advance& advance) const {
    const Stopwatch watch;
    advance();
    const double first = watch.seconds();
    long done = 1;
    // The clock is read ever more rarely, so that it adds nothing to short steps.
    for (long next_look = 2; done < steps; ++done) {
      if (done == next_look) {
        if (watch.seconds() > budget) break;
        next_look += 1 + done / 8;
      }
      advance();
    }
    const double each = done == steps ? watch.seconds() / static_cast<double>(done)
                                      : (watch.seconds() - first) / static_cast<double>(done - 1);
    std::printf("%ld %.9g\n", done, each);
  }

  double step;
  long steps;
  double budget;
};

/// The exit status of body(arguments), with any exception reported.
template <class Body>
int guarded_main(int argc, char** argv, const char* usage, const Body& body) {
  try {
    body(Arguments(argv + 1, argv + argc));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\nusage: %s %s\n", error.what(), argv[0], usage);
    return 1;
  }
}

}  // namespace bench
