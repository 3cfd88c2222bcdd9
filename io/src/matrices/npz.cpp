#include <zip.h>

#include <memory>
#include <numeric>

#include "matrices/binary_numbers.hpp"
#include "matrices/npy.hpp"
#include "matrices/readers.hpp"
#include "text/number_reader.hpp"

// A zip archive of .npy files: the arrays of numpy.savez, or the parts of scipy.sparse.save_npz.
namespace sympex {
namespace {

constexpr std::string_view ending = ".npy";

bool is_array_name(std::string_view name) {
  return name.size() > ending.size() && name.substr(name.size() - ending.size()) == ending;
}

class Archive {
 public:
  explicit Archive(const MatrixSource& source)
      : source_(source), archive_(zip_open(source.file.c_str(), ZIP_RDONLY, nullptr), zip_discard) {
    if (!archive_) source.fail("the archive is damaged or cut off; copy the file again");
    for (zip_int64_t k = 0; k < zip_get_num_entries(archive_.get(), 0); ++k) {
      const char* name = zip_get_name(archive_.get(), k, 0);
      if (name != nullptr && is_array_name(name))
        names.emplace_back(name, std::strlen(name) - ending.size());
    }
  }

  bool has(const char* name) const { return std::count(names.begin(), names.end(), name) > 0; }

  DenseArray array(const std::string& name, bool as_text = false) const {
    const std::string member = name + std::string(ending);
    zip_stat_t status;
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
        zip_fopen(archive_.get(), member.c_str(), 0), zip_fclose);
    if (!file || zip_stat(archive_.get(), member.c_str(), 0, &status) != 0) {
      source_.fail("cannot read ", in_quotes(member), ": ", zip_strerror(archive_.get()));
    }
    const auto read = [&](char* bytes, std::size_t count) {
      const zip_int64_t done = zip_fread(file.get(), bytes, count);
      if (done < 0) source_.fail(in_quotes(member), " is damaged: ", zip_file_strerror(file.get()));
      return static_cast<std::size_t>(done);
    };
    return read_array({read, static_cast<double>(status.size)}, source_, as_text);
  }

  std::vector<double> values(const std::string& name) const {
    DenseArray found = array(name);
    require(!found.is_in_fortran_order || found.shape.size() < 2);
    return std::move(found.values);
  }

  void require(bool holds) const {
    if (!holds) source_.fail("the parts of the sparse matrix do not match; the file is damaged");
  }

  std::vector<std::string> names;

 private:
  const MatrixSource& source_;
  std::unique_ptr<zip_t, void (*)(zip_t*)> archive_;
};

/// data(k, j) is the entry (j - offsets(k), j).
void add_diagonals(const Archive& archive, const MatrixSource& source, MatrixEntries& matrix) {
  const std::vector<double> offsets = archive.values("offsets");
  const DenseArray data = archive.array("data");
  archive.require(data.shape.size() == 2 && data.shape[0] == offsets.size());
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    for (std::size_t j = 0; j < std::min(data.shape[1], matrix.columns); ++j) {
      const double row = static_cast<double>(j) - offsets[k];
      if (row < 0 || row >= static_cast<double>(matrix.rows)) continue;
      source.add(
          matrix, row, static_cast<double>(j),
          data.values[data.is_in_fortran_order ? j * offsets.size() + k : k * data.shape[1] + j]);
    }
  }
}

/// Compressed rows whose entries are the dense blocks data(k, :, :).
void add_blocks(const Archive& archive, const MatrixSource& source, MatrixEntries& matrix) {
  const DenseArray data = archive.array("data");
  archive.require(data.shape.size() == 3 && !data.is_in_fortran_order && data.shape[1] > 0 &&
                  data.shape[2] > 0);
  const std::size_t height = data.shape[1];
  const std::size_t width = data.shape[2];
  // The blocks' numbers, from 1, stand in for their values.
  CompressedColumns blocks{archive.values("indptr"), archive.values("indices"),
                           std::vector<double>(data.shape[0])};
  std::iota(blocks.values.begin(), blocks.values.end(), 1);
  const auto ratio = [](std::size_t a, std::size_t b) {
    return static_cast<double>(a) / static_cast<double>(b);
  };
  for (const auto& [j, i, number] :
       source.entries_of(ratio(matrix.columns, width), ratio(matrix.rows, height), blocks)
           .entries) {
    const double* block = &data.values[(static_cast<std::size_t>(number) - 1) * height * width];
    for (std::size_t k = 0; k < height * width; ++k) {
      const std::size_t row = i * height + k / width;
      source.add(matrix, static_cast<double>(row), static_cast<double>(j * width + k % width),
                 block[k]);
    }
  }
}

MatrixEntries read_sparse(const Archive& archive, const MatrixSource& source) {
  std::string format;
  for (const double code : archive.array("format", true).values)
    format += code > ' ' && code <= '~' ? static_cast<char>(code) : '?';
  const std::vector<double> shape = archive.values("shape");
  if (shape.size() != 2) source.fail("the sparse array has ", shape.size(), " dimensions, not two");
  if (format == "csc" || format == "csr") {
    const bool by_rows = format == "csr";
    MatrixEntries matrix = source.entries_of(
        shape[by_rows], shape[!by_rows],
        {archive.values("indptr"), archive.values("indices"), archive.values("data")});
    if (by_rows) matrix.transpose();
    return matrix;
  }
  MatrixEntries matrix = source.zeros(shape[0], shape[1]);
  if (format == "coo") {
    const std::vector<double> rows = archive.values("row");
    const std::vector<double> columns = archive.values("col");
    const std::vector<double> values = archive.values("data");
    archive.require(rows.size() == values.size() && columns.size() == values.size());
    matrix.reserve(static_cast<double>(values.size()), source.place());
    for (std::size_t k = 0; k < values.size(); ++k)
      source.add(matrix, rows[k], columns[k], values[k]);
  } else if (format == "dia") {
    add_diagonals(archive, source, matrix);
  } else if (format == "bsr") {
    add_blocks(archive, source, matrix);
  } else {
    source.fail("the sparse format ", in_quotes(format), " is not known; save matrix.tocsr()");
  }
  return matrix;
}

}  // namespace

// Workbooks are zip archives too. The first member's name follows a header of 30 bytes.
bool is_npz(MatrixSource& source) {
  return source.bytes(0, 4) == "PK\3\4" &&
         is_array_name(source.bytes(30, unsigned_in(source.bytes(26, 2))));
}

MatrixEntries read_npz(MatrixSource& source) {
  const Archive archive(source);
  if (source.part.empty() && archive.has("format") && archive.has("shape") && archive.has("data")) {
    return read_sparse(archive, source);
  }
  return source.entries_of(archive.array(archive.names[source.part_among(archive.names)]));
}

}  // namespace sympex
