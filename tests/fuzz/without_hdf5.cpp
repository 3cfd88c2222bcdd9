// HDF5 parses its own files.
#include "matrices/readers.hpp"

namespace sympex {

bool is_result_frame(MatrixSource&) {
  return false;
}
MatrixEntries read_result_frame(MatrixSource&) {
  return {};
}
MatrixEntries read_dataset(MatrixSource&) {
  return {};
}

}  // namespace sympex
