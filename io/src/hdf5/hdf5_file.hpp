#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>

#include "hdf5/descriptor.hpp"
#include "hdf5/hdf5.hpp"

// Opening HDF5 files in its single-writer, multiple-reader (SWMR) mode. All of it needs a Scope.
namespace sympex::hdf5 {

/// Every object starts at a multiple of this. A kill can tear a write only between two pages, so
/// the headers that each flush rewrites, which are smaller, are replaced whole or not at all.
inline constexpr std::size_t alignment = 512;

/// Opens any HDF5 file, also one that a run is writing or left when it was killed.
/// Throws InputError, naming the file, if it is missing, cut off or not HDF5.
Handle open_for_reading(const std::filesystem::path& path);

/// Whether the file has the HDF5 format that SWMR needs. Tools that copy files may not keep it.
bool can_be_appended_to(const std::filesystem::path& path);

/// An empty file in memory, where building it cannot meet a full disk.
Handle create_in_memory();

/// Closes such a file and stores it for AppendFile to open. Its objects must be closed first.
void save(Handle file, const std::filesystem::path& path);

/// The creation properties of our groups.
Handle group_properties();

/// A file whose datasets grow, and which is valid on disk after each of its writes.
///
/// Room is reserved before HDF5 needs any. That keeps the file at least as long as its superblock
/// says, so a shorter one has been cut off. After a Failure, the object can only be destroyed.
class AppendFile {
 public:
  /// The caller must know that no other writer is alive; the marks of a dead one are cleared.
  explicit AppendFile(const std::filesystem::path& path);
  AppendFile(const AppendFile&) = delete;
  AppendFile& operator=(const AppendFile&) = delete;
  ~AppendFile();

  hid_t id() const { return file_; }

  /// Makes room for this many more bytes, until the next flush.
  void reserve(std::size_t bytes);

  void flush();

  /// Changes a text attribute of the root group. `other` is any other open dataset or group.
  void replace_text(const std::string& name, const std::string& text, hid_t other);

  /// Lets HDF5 close its objects, but leaves the file as a kill would.
  void abandon() noexcept;

  /// All objects in the file must be closed first.
  void close();

 private:
  /// Returns 0 or an errno value.
  int try_to_reserve(std::size_t bytes);

  Descriptor descriptor_;
  Handle file_;
  std::shared_ptr<int> write_error_;
};

}  // namespace sympex::hdf5
