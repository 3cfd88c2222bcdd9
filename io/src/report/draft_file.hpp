#pragma once

#include <filesystem>
#include <fstream>

namespace sympex::report {

/// An output file that takes its name only once it is whole. Numbers are written in the C locale.
class DraftFile {
 public:
  /// Throws InputError rather than replace an HDF5 file, and IoError if it cannot write.
  explicit DraftFile(std::filesystem::path path);
  DraftFile(const DraftFile&) = delete;
  DraftFile& operator=(const DraftFile&) = delete;
  ~DraftFile();

  std::ostream& stream() { return stream_; }

  /// Throws IoError if any write failed.
  void publish();

 private:
  [[noreturn]] void fail(int error) const;

  std::filesystem::path path_;
  std::filesystem::path target_;  // What path_ links to.
  std::filesystem::path draft_;   // Empty for a pipe or a device, which is written directly.
  std::ofstream stream_;
};

}  // namespace sympex::report
