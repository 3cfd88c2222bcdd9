#pragma once

#include <filesystem>

#include "hdf5/descriptor.hpp"

namespace sympex {

/// The sole right to write one path. It ends with this object, or with the process.
///
/// A new file is built under a hidden name and then takes the path in one step, so the path never
/// holds half a file. HDF5's own lock cannot serve: a SWMR writer drops it to let readers in.
class PathClaim {
 public:
  /// Throws IoError if another writer has the path, or if no file can be written there.
  explicit PathClaim(const std::filesystem::path& path);
  PathClaim(const PathClaim&) = delete;
  PathClaim& operator=(const PathClaim&) = delete;
  ~PathClaim() { discard_draft(); }

  /// Whether some writer has a claim on the file at this path.
  static bool is_claimed(const std::filesystem::path& path);

  bool file_exists() const { return static_cast<bool>(file_lock_); }

  /// Where to build a new file.
  const std::filesystem::path& draft() const { return draft_; }

  /// Moves the draft to the path, replacing what is there. Throws IoError.
  void publish_draft();

  void discard_draft() noexcept;

 private:
  void lock_draft();
  void lock_file();
  [[noreturn]] void fail(int error) const;
  void lock(const Descriptor& file) const;

  std::filesystem::path path_;
  std::filesystem::path target_;  // path_ with symbolic links followed.
  std::filesystem::path draft_;
  Descriptor file_lock_;
  Descriptor draft_lock_;
};

}  // namespace sympex
