#include "shared_frames.hpp"

#include <array>
#include <vector>

#include "hdf5/growing_table.hpp"
#include "hdf5/hdf5_file.hpp"
#include "results/result_schema.hpp"

namespace sympex {
namespace {

using hdf5::check;
using hdf5::Handle;

void write_part(hid_t dataset, Slice rows, Slice columns, ConstView values) {
  const std::array<hsize_t, 2> first{rows.first, columns.first};
  const std::array<hsize_t, 2> strides{rows.stride, columns.stride};
  const std::array<hsize_t, 2> counts{rows.count, columns.count};
  const Handle place(H5Dget_space(dataset));
  const Handle block(H5Screate_simple(2, counts.data(), nullptr));
  check(H5Sselect_hyperslab(place, H5S_SELECT_SET, first.data(), strides.data(), counts.data(),
                            nullptr));
  check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, block, place, H5P_DEFAULT, values.data()));
}

// HDF5 allocates a chunk when it is first written to, so this writes one value to each.
void allocate(hdf5::AppendFile& file, const char* name, Slice frames) {
  const hdf5::GrowingTable table(file.id(), name);
  file.reserve(table.room_for(frames.count));
  hdf5::Shape shape = hdf5::shape_of(table.id());
  shape[0] = frames.first + frames.count;
  check(H5Dset_extent(table.id(), shape.data()));

  std::array<hsize_t, 2> chunk{};
  check(H5Pget_chunk(Handle(H5Dget_create_plist(table.id())), 2, chunk.data()));
  const std::size_t first = (frames.first + chunk[0] - 1) / chunk[0] * chunk[0];
  if (first < shape[0]) {
    const Slice rows{first, (shape[0] - first - 1) / chunk[0] + 1, chunk[0]};
    const Slice columns{0, (shape[1] - 1) / chunk[1] + 1, chunk[1]};
    write_part(table.id(), rows, columns, std::vector<double>(rows.count * columns.count));
  }
  file.flush();
}

}  // namespace

std::string name_for_all_ranks(const std::filesystem::path& path) {
  constexpr std::size_t longest = 235;  // Open MPI 4.1 adds a suffix, in a buffer of 256 bytes.
  std::string name = path.string();
  if (name.size() > longest) name = std::filesystem::proximate(path).string();
  if (name.size() <= longest) return name;
  throw IoError("the path is too long for MPI; choose a shorter one, or run in its folder");
}

bool has_compressed_frames(const std::filesystem::path& path) {
  const hdf5::Scope scope;
  const Handle file = hdf5::open_for_reading(path);
  const Handle table(H5Dopen2(file, schema::q, H5P_DEFAULT));
  return check(H5Pget_nfilters(Handle(H5Dget_create_plist(table)))) > 0;
}

void make_room_for_frames(const std::filesystem::path& path, Slice frames) {
  const hdf5::Scope scope;
  hdf5::AppendFile file(path);
  for (const char* name : {schema::q, schema::p}) allocate(file, name, frames);
  file.close();
}

void fill_frames(const std::filesystem::path& path, MPI_Comm communicator, const Together& together,
                 Slice frames, Slice columns, ConstView q, ConstView p) {
  const hdf5::Scope scope;
  Handle file;
  together([&] {
    const Handle access(H5Pcreate(H5P_FILE_ACCESS));
    check(H5Pset_fapl_mpio(access, communicator, MPI_INFO_NULL));
    check(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_LATEST));
    file = Handle(H5Fopen(path.c_str(), H5F_ACC_RDWR, access));
  });
  // Independent transfers, so that a rank that fails leaves none waiting inside HDF5.
  together([&] {
    write_part(Handle(H5Dopen2(file, schema::q, H5P_DEFAULT)), frames, columns, q);
    write_part(Handle(H5Dopen2(file, schema::p, H5P_DEFAULT)), frames, columns, p);
  });
  together([&] { check(H5Fclose(file.release())); });
}

}  // namespace sympex
