#include "hdf5/growing_table.hpp"

#include <algorithm>
#include <cmath>

#include "hdf5/hdf5_file.hpp"

namespace sympex::hdf5 {
namespace {

hsize_t divide_up(hsize_t count, hsize_t divisor) {
  return (count + divisor - 1) / divisor;
}

// Long rows are split evenly into chunks that fit a reader's default cache. Short rows share a
// chunk; a small one if compressed, since each flush stores an unfinished chunk anew.
Shape chunk_shape(std::size_t width, bool compressed) {
  constexpr hsize_t most_values = 1 << 17;
  constexpr hsize_t series_values = 1 << 10;
  if (width == 0) return {series_values};
  const hsize_t shared_values = compressed ? 1 << 9 : 1 << 12;
  return {std::max<hsize_t>(1, shared_values / width),
          divide_up(width, divide_up(width, most_values))};
}

}  // namespace

Handle create_table(hid_t file, const std::string& path, hid_t type, std::size_t width,
                    int compression) {
  const Shape chunk = chunk_shape(width, compression > 0);
  const int rank = static_cast<int>(chunk.size());
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_chunk(creation, rank, chunk.data()));
  check(H5Pset_obj_track_times(creation, false));
  if (compression > 0) {
    check(H5Pset_shuffle(creation));
    check(H5Pset_deflate(creation, static_cast<unsigned>(compression)));
  } else {
    check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  }
  const hsize_t empty[] = {0, width};
  const hsize_t largest[] = {H5S_UNLIMITED, width};
  const Handle space(H5Screate_simple(rank, empty, largest));
  return Handle(H5Dcreate2(file, path.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
}

void read_table(hid_t dataset, Slice rows, Slice columns, View values) {
  if (values.empty()) return;
  const hsize_t start[] = {rows.first, columns.first};
  const hsize_t stride[] = {rows.stride, columns.stride};
  const hsize_t count[] = {rows.count, columns.count};
  const Handle in_file(H5Dget_space(dataset));
  check(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, stride, count, nullptr));
  const Handle in_memory(H5Screate_simple(H5Sget_simple_extent_ndims(in_file), count, nullptr));
  check(H5Dread(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values.data()));
}

GrowingTable::GrowingTable(hid_t file, const std::string& path) {
  // Without a chunk cache, values go from our array straight to the file.
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  check(H5Pset_chunk_cache(access, 0, 0, H5D_CHUNK_CACHE_W0_DEFAULT));
  dataset_ = Handle(H5Dopen2(file, path.c_str(), access));
  shape_ = shape_of(dataset_);
  width_ = shape_.size() > 1 ? shape_[1] : 1;

  const Handle creation(H5Dget_create_plist(dataset_));
  chunk_.assign(2, 1);
  check(H5Pget_chunk(creation, 2, chunk_.data()));
  compressed_ = check(H5Pget_nfilters(creation)) > 0;
}

std::size_t GrowingTable::room_for(std::size_t rows) const {
  if (rows == 0) return 0;
  const hsize_t across = divide_up(width_, chunk_[1]);
  const hsize_t kept = compressed_ ? shape_[0] / chunk_[0] : divide_up(shape_[0], chunk_[0]);
  const hsize_t total = divide_up(shape_[0] + rows, chunk_[0]);
  if (total == kept) return 0;

  const hsize_t chunk_bytes = chunk_[0] * chunk_[1] * sizeof(double);
  const hsize_t deflate_overhead = chunk_bytes / 256;
  // The index grows by blocks whose size goes with the square root of the number of chunks.
  const auto index_bytes =
      static_cast<hsize_t>(4096 + 256 * std::sqrt(static_cast<double>(total * across)));
  return (total - kept) * across * (chunk_bytes + deflate_overhead + 2 * alignment) + index_bytes;
}

void GrowingTable::drain() {
  write(waiting_);
  waiting_.clear();
}

void GrowingTable::write(ConstView rows) {
  if (rows.empty()) return;
  const hsize_t start[] = {shape_[0], 0};
  const hsize_t count[] = {rows.size() / width_, width_};
  shape_[0] += count[0];
  check(H5Dset_extent(dataset_, shape_.data()));
  const Handle in_file(H5Dget_space(dataset_));
  check(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, nullptr, count, nullptr));
  const Handle in_memory(H5Screate_simple(static_cast<int>(shape_.size()), count, nullptr));
  check(H5Dwrite(dataset_, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, rows.data()));
}

void GrowingTable::cut_to(std::size_t rows) {
  if (shape_[0] <= rows) return;
  shape_[0] = rows;
  check(H5Dset_extent(dataset_, shape_.data()));
}

}  // namespace sympex::hdf5
