#include "hdf5/hdf5_file.hpp"
#include "matrices/readers.hpp"
#include "sympex/io/result_reader.hpp"

namespace sympex {

bool is_result_frame(MatrixSource& source) {
  if (!source.row || (source.part != "/q" && source.part != "/p")) return false;
  const hdf5::Scope scope;
  return is_hdf5(source.file) &&
         H5Aexists(hdf5::open_for_reading(source.file), "sympex_version") > 0;
}

// Through ResultReader, which knows how many frames of a running or killed run are whole.
MatrixEntries read_result_frame(MatrixSource& source) {
  const ResultReader result(source.file);
  const std::size_t frame = source.row_among(result.frame_count(), "frames");
  const ResultTable table = source.part == "/p" ? ResultTable::p : ResultTable::q;
  return source.entries_of({{result.layout().size}, result.read(table, {frame, 1})});
}

}  // namespace sympex
