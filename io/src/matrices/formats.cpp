#include <algorithm>

#include "matrices/readers.hpp"
#include "text/spelling.hpp"

namespace sympex {
namespace {

struct Format {
  enum Parts { none, by_name, by_name_and_row };

  std::string_view name;
  bool (*recognises)(MatrixSource&);  ///< Null for one that is only asked for.
  MatrixEntries (*read)(MatrixSource&);
  Parts parts = none;
};

// The binary formats come first, since a test for a text refuses a file that is not one.
constexpr Format formats[] = {
    {"", is_result_frame, read_result_frame, Format::by_name_and_row},
    {"hdf5", [](MatrixSource& source) { return is_hdf5(source.file); }, read_dataset,
     Format::by_name_and_row},
    {"mat", is_mat_file, read_mat_file, Format::by_name},
    {"npy", is_npy, read_npy},
    {"npz", is_npz, read_npz, Format::by_name},
    {"matrix-market", is_matrix_market, read_matrix_market},
    {"harwell-boeing", is_harwell_boeing, read_harwell_boeing},
    {"octave", is_octave_text, read_octave_text, Format::by_name},
    {"calculix", is_calculix, read_calculix},
    {"abaqus", is_abaqus, read_abaqus},
    {"triplets", nullptr, read_triplets},
    {"pairs", nullptr, read_pairs},
    {"table", nullptr, read_table},
    {"decimal-comma", nullptr, read_decimal_commas},
    {"", [](MatrixSource&) { return true; }, read_by_shape},
};

/// The name that is asked for decides only among the formats that a file does not declare itself.
const Format& format_of(MatrixSource& source) {
  const auto find = [](const auto& test) {
    return std::find_if(std::begin(formats), std::end(formats), test);
  };
  const std::string& name = source.needs.format;
  const Format* found = find([&](auto& one) { return one.recognises && one.recognises(source); });
  if (name.empty()) return *found;
  const Format* asked = find([&](auto& one) { return one.name == name; });
  if (asked == std::end(formats)) {
    source.fail("the format '", detail::excerpt(name), "' is not one of ",
                detail::joined(matrix_formats()));
  }
  // These formats have no mark of their own.
  const Format* unmarked = find([](auto& one) { return one.name == "calculix"; });
  if (found < unmarked) return *found;
  if (asked < unmarked) source.fail("the file is not in the format '", name, '\'');
  return *asked;
}

}  // namespace

std::vector<std::string> matrix_formats() {
  std::vector<std::string> names;
  for (const Format& format : formats) {
    if (!format.name.empty()) names.emplace_back(format.name);
  }
  return names;
}

MatrixEntries read_entries(MatrixSource& source) {
  const Format& format = format_of(source);
  if (!source.part.empty() && format.parts == Format::none) {
    source.fail("this is not an HDF5, MAT, .npz or Octave file, so it has no parts to name");
  }
  if (source.row && format.parts != Format::by_name_and_row) {
    source.fail("a row can be picked only from an HDF5 file");
  }
  MatrixEntries matrix = format.read(source);
  if (matrix.rows == 0 || matrix.columns == 0) {
    source.fail("the matrix is empty: its size is ", matrix.rows, " × ", matrix.columns);
  }
  return matrix;
}

}  // namespace sympex
