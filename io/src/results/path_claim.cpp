#include "results/path_claim.hpp"

#include <sys/stat.h>

#include <cerrno>
#include <cstdio>
#include <limits>
#include <string>
#include <system_error>

#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace fs = std::filesystem;
namespace {

// One byte that no file reaches, so that the lock hinders no reader where locks are mandatory.
struct flock claim_range() {
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_whence = SEEK_SET;
  range.l_start = std::numeric_limits<off_t>::max() - 1;
  range.l_len = 1;
  return range;
}

bool is_at(const Descriptor& file, const fs::path& path) {
  struct stat held {};
  struct stat named {};
  return fstat(file.number(), &held) == 0 && stat(path.c_str(), &named) == 0 &&
         held.st_dev == named.st_dev && held.st_ino == named.st_ino;
}

// Unlike fs::canonical, this also follows a link to a file that is yet to be made.
fs::path follow_links(fs::path path) {
  constexpr int longest_chain = 40;
  std::error_code error;
  for (int link = 0; link < longest_chain && fs::is_symlink(path, error); ++link) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

}  // namespace

PathClaim::PathClaim(const fs::path& path) : path_(path), target_(follow_links(path)) {
  std::error_code error;
  const auto status = fs::status(path_, error);
  if (!target_.has_filename() || (fs::exists(status) && !fs::is_regular_file(status))) {
    throw IoError("cannot write '" + path_.string() + "': it is not a regular file");
  }
  target_ = fs::absolute(target_);
  constexpr std::size_t longest_stem = 240;  // File names end at 255 bytes.
  draft_ = target_.parent_path() /
           ("." + target_.filename().string().substr(0, longest_stem) + ".sympex-draft");

  // Every writer locks the draft first, so none can publish between the two steps.
  lock_draft();
  try {
    lock_file();
  } catch (...) {
    discard_draft();
    throw;
  }
}

bool PathClaim::is_claimed(const fs::path& path) {
  const Descriptor file(path, O_RDONLY);
  auto range = claim_range();
  return file && fcntl(file.number(), F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK;
}

void PathClaim::publish_draft() {
  if (std::rename(draft_.c_str(), target_.c_str()) != 0) fail(errno);
  file_lock_ = std::exchange(draft_lock_, Descriptor());
}

void PathClaim::discard_draft() noexcept {
  if (draft_lock_) unlink(draft_.c_str());
  draft_lock_ = Descriptor();
}

void PathClaim::lock_draft() {
  // The last owner may have removed or published the draft between our open and our lock.
  do {
    draft_lock_ = Descriptor(draft_, O_RDWR | O_CREAT | O_NOFOLLOW);
    if (!draft_lock_) fail(errno);
    lock(draft_lock_);
  } while (!is_at(draft_lock_, draft_));
}

void PathClaim::lock_file() {
  file_lock_ = Descriptor(target_, O_RDWR);
  if (file_lock_) {
    lock(file_lock_);
  } else if (errno != ENOENT) {
    fail(errno);
  }
}

void PathClaim::fail(int error) const {
  throw IoError(
      "cannot write " + path_.string() + ": " +
      (error == ENOENT ? "its folder does not exist" : std::generic_category().message(error)));
}

// This kind of lock belongs to the descriptor, so it outlasts HDF5's opening and closing of the
// file. Other errors mean a file system without locks, on which we still have to work.
void PathClaim::lock(const Descriptor& file) const {
  auto range = claim_range();
  if (fcntl(file.number(), F_OFD_SETLK, &range) != 0 && (errno == EAGAIN || errno == EACCES)) {
    throw IoError(path_.string() +
                  " is being written by another run; wait for it to end, or choose another file");
  }
}

}  // namespace sympex
