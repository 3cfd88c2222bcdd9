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

// One byte that no file reaches, so that a lock hinders no reader where locks are mandatory.
constexpr off_t claimed_byte = std::numeric_limits<off_t>::max() - 1;

struct flock claim_range(short type) {
  struct flock range {};
  range.l_type = type;
  range.l_whence = SEEK_SET;
  range.l_start = claimed_byte;
  range.l_len = 1;
  return range;
}

// This kind of lock belongs to the descriptor, so it outlasts HDF5's opening and closing of the
// file. Other errors mean a file system without locks, on which we still have to work.
bool try_lock(const Descriptor& file, short type) {
  auto range = claim_range(type);
  return fcntl(file.number(), F_OFD_SETLK, &range) == 0 || (errno != EAGAIN && errno != EACCES);
}

// A reader's lock on the whole file does not count.
bool is_locked_by_a_writer(const Descriptor& file) {
  auto range = claim_range(F_WRLCK);
  return file && fcntl(file.number(), F_OFD_GETLK, &range) == 0 && range.l_type != F_UNLCK &&
         range.l_start == claimed_byte;
}

fs::path hidden_beside(const fs::path& target, const char* ending) {
  constexpr std::size_t longest_stem = 240;  // File names end at 255 bytes.
  return target.parent_path() / ("." + target.filename().string().substr(0, longest_stem) + ending);
}

fs::path lock_path(const fs::path& target) {
  return hidden_beside(target, ".sympex-lock");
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
  draft_ = hidden_beside(target_, ".sympex-draft");
  lock_path_ = lock_path(target_);

  lock();
  try {
    file_ = open_and_mark(target_, O_RDWR);
    draft_file_ = open_and_mark(draft_, O_RDWR | O_CREAT | O_NOFOLLOW);
  } catch (...) {
    give_up();
    throw;
  }
}

bool PathClaim::is_claimed(const fs::path& path) {
  return is_locked_by_a_writer(Descriptor(path, O_RDONLY)) ||
         is_locked_by_a_writer(Descriptor(lock_path(follow_links(path)), O_RDONLY));
}

void PathClaim::publish_draft() {
  if (std::rename(draft_.c_str(), target_.c_str()) != 0) fail(errno);
  file_ = std::exchange(draft_file_, Descriptor());
}

void PathClaim::discard_draft() noexcept {
  if (draft_file_) unlink(draft_.c_str());
  draft_file_ = Descriptor();
}

void PathClaim::give_up() noexcept {
  discard_draft();
  file_ = Descriptor();
  if (is_at(lock_, lock_path_)) unlink(lock_path_.c_str());
}

void PathClaim::lock() {
  // The last owner may have removed the file between our open and our lock.
  do {
    lock_ = Descriptor(lock_path_, O_RDWR | O_CREAT | O_NOFOLLOW);
    if (!lock_) fail(errno);
    if (!try_lock(lock_, F_WRLCK)) refuse();
  } while (!is_at(lock_, lock_path_));
}

Descriptor PathClaim::open_and_mark(const fs::path& path, int flags) const {
  Descriptor file(path, flags);
  if (!file && (errno != ENOENT || (flags & O_CREAT) != 0)) fail(errno);
  if (file && (!try_lock(file, F_RDLCK) || is_locked_by_a_writer(file))) refuse();
  return file;
}

void PathClaim::fail(int error) const {
  throw IoError(
      "cannot write " + path_.string() + ": " +
      (error == ENOENT ? "its folder does not exist" : std::generic_category().message(error)));
}

void PathClaim::refuse() const {
  throw IoError(path_.string() +
                " is being written by another run; wait for it to end, or choose another file");
}

}  // namespace sympex
