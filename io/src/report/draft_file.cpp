#include "report/draft_file.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <string>
#include <system_error>

#include "text/text_file.hpp"

namespace sympex::report {

namespace fs = std::filesystem;

DraftFile::DraftFile(fs::path path) : path_(std::move(path)), target_(path_) {
  std::error_code error;
  const fs::file_status status = fs::status(path_, error);
  if (fs::is_regular_file(status)) {
    if (is_hdf5(path_)) {
      throw InputError(path_.string() + " is an HDF5 file and would be lost; choose another name");
    }
    target_ = fs::canonical(path_, error);
    if (error) fail(error.value());
  }
  if (fs::is_regular_file(status) || !fs::exists(status)) {
    draft_ = target_.string() + "." + std::to_string(getpid()) + ".part";
  }
  stream_.imbue(std::locale::classic());
  stream_.open(draft_.empty() ? target_ : draft_, std::ios::binary);
  if (!stream_) fail(errno);
}

DraftFile::~DraftFile() {
  if (!draft_.empty()) std::remove(draft_.c_str());
}

void DraftFile::publish() {
  stream_.close();
  if (!stream_) fail(errno);
  if (!draft_.empty() && std::rename(draft_.c_str(), target_.c_str()) != 0) fail(errno);
  draft_.clear();
}

void DraftFile::fail(int error) const {
  throw IoError("cannot write " + path_.string() + ": " +
                std::generic_category().message(error != 0 ? error : EIO));
}

}  // namespace sympex::report
