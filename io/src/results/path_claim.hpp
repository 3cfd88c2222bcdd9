#pragma once

#include <filesystem>

#include "hdf5/descriptor.hpp"

namespace sympex {

/// The sole right to write one path. It ends with this object, or with the process.
///
/// A new file is built under a hidden name and then takes the path in one step, so the path never
/// holds half a file. HDF5's own lock cannot serve: a SWMR writer drops it to let readers in.
///
/// On NFS a reader's flock() is a lock on all bytes of the file, so the file itself gets only a
/// shared lock, which marks it under any name. The exclusive one is on a hidden file beside it.
class PathClaim {
 public:
  /// Throws IoError if another writer has the path, or if no file can be written there.
  explicit PathClaim(const std::filesystem::path& path);
  PathClaim(const PathClaim&) = delete;
  PathClaim& operator=(const PathClaim&) = delete;
  ~PathClaim() { give_up(); }

  /// Whether some writer has a claim on the file at this path.
  static bool is_claimed(const std::filesystem::path& path);

  bool file_exists() const { return static_cast<bool>(file_); }

  /// Where to build a new file.
  const std::filesystem::path& draft() const { return draft_; }

  /// Moves the draft to the path, replacing what is there. Throws IoError.
  void publish_draft();

  void discard_draft() noexcept;

 private:
  void lock();
  Descriptor open_and_mark(const std::filesystem::path& path, int flags) const;
  void give_up() noexcept;
  [[noreturn]] void fail(int error) const;
  [[noreturn]] void refuse() const;

  std::filesystem::path path_;
  std::filesystem::path target_;  // path_ with symbolic links followed.
  std::filesystem::path draft_;
  std::filesystem::path lock_path_;
  Descriptor lock_;
  Descriptor file_;
  Descriptor draft_file_;
};

}  // namespace sympex
