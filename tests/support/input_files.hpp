#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex::testing {

using Rows = std::vector<std::vector<double>>;

inline Rows dense(const SparseMatrix& matrix) {
  Rows rows(matrix.rows, std::vector<double>(matrix.columns));
  matrix.for_each([&](std::size_t i, std::size_t j, double value) { rows[i][j] = value; });
  return rows;
}

/// A test with a folder of its own to save files in.
class InputFiles : public ::testing::Test {
 protected:
  InputFiles() { std::filesystem::create_directory(folder); }
  ~InputFiles() override { std::filesystem::remove_all(folder); }

  std::filesystem::path save(const std::string& bytes, const char* name = "a.txt") const {
    std::ofstream(folder / name, std::ios::binary) << bytes;
    return folder / name;
  }

  const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / ("sympex-input-" + std::to_string(getpid()));
};

}  // namespace sympex::testing
