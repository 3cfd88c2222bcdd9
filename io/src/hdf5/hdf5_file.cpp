#include "hdf5/hdf5_file.hpp"

#include <sys/resource.h>
#include <sys/stat.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <optional>
#include <system_error>

#include "hdf5/hdf5_driver.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::hdf5 {
namespace {

using detail::message;

// From "Format Signature and Superblock" in HDF5's specification.
constexpr char signature_version_and_widths[] = "\211HDF\r\n\032\n\3\10\10";
constexpr std::size_t length_begin = 28;
constexpr std::size_t length_end = length_begin + 8;

// The length of the file according to its superblock, if that has the version that SWMR needs.
// HDF5 does not check it in that mode.
std::optional<std::uint64_t> declared_length(const unsigned char* superblock) {
  if (std::memcmp(superblock, signature_version_and_widths,
                  sizeof signature_version_and_widths - 1) != 0)
    return {};
  std::uint64_t length = 0;
  for (std::size_t i = length_end; i-- > length_begin;) length = length << 8 | superblock[i];
  return length;
}

std::optional<std::uint64_t> declared_length(const Descriptor& file) {
  std::array<unsigned char, length_end> superblock{};
  if (pread(file.number(), superblock.data(), length_end, 0) != ssize_t{length_end}) return {};
  return declared_length(superblock.data());
}

[[noreturn]] void fail_with(int error) {
  throw Failure(std::generic_category().message(error));
}

// Passing this limit raises SIGXFSZ, which would end the program.
bool exceeds_size_limit(std::uint64_t length) {
  rlimit limit{};
  return getrlimit(RLIMIT_FSIZE, &limit) == 0 && length > limit.rlim_cur;
}

Handle writing_properties() {
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_LATEST));
  check(H5Pset_alignment(access, 1, alignment));

  // The cache would otherwise grow with the chunk indices, and so with the length of the run.
  H5AC_cache_config_t cache{};
  cache.version = H5AC__CURR_CACHE_CONFIG_VERSION;
  check(H5Pget_mdc_config(access, &cache));
  cache.set_initial_size = true;
  cache.initial_size = cache.min_size = cache.max_size = std::size_t{512} << 10;
  check(H5Pset_mdc_config(access, &cache));
  return access;
}

// netCDF lists objects in the order of creation. Attributes stay in the object's header, where one
// write changes them.
void set_group_properties(hid_t properties) {
  check(H5Pset_link_creation_order(properties, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
  check(H5Pset_attr_phase_change(properties, 1024, 1024));
  check(H5Pset_obj_track_times(properties, false));
}

Handle open_as_it_is(const std::filesystem::path& path, bool may_have_writer) {
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  use_fail_stop_driver(access, path);
  // A wrong checksum may be a write in progress, so HDF5 tries again after pauses that double from
  // a nanosecond. Its default of 100 tries would hang on a damaged file.
  check(H5Pset_metadata_read_attempts(access, 29));
  const unsigned flags = H5F_ACC_RDONLY | (may_have_writer ? H5F_ACC_SWMR_READ : 0U);
  return Handle(H5Fopen(path.c_str(), flags, access));
}

}  // namespace

Handle open_for_reading(const std::filesystem::path& path) {
  const std::string name = path.string();
  const Descriptor file(path, O_RDONLY);
  if (!file)
    throw InputError("cannot read " + name + ": " + std::generic_category().message(errno));
  const auto declared = declared_length(file);
  struct stat status {};
  if (fstat(file.number(), &status) != 0 || !S_ISREG(status.st_mode)) {
    throw InputError("cannot read " + name + ": it is not a regular file");
  }
  if (declared && *declared > static_cast<std::uint64_t>(status.st_size)) {
    throw InputError(message(name, " is cut off: it has ", status.st_size, " of its ", *declared,
                             " bytes. If it is a copy, copy it again"));
  }
  if (H5Fis_hdf5(path.c_str()) <= 0) throw InputError(name + " is not an HDF5 file");
  // HDF5 takes the file's length before it reads the header. If a writer gets in between, the file
  // looks cut off.
  constexpr int most_tries = 100;
  for (int tries = 1;; ++tries) {
    const auto length = status.st_size;
    try {
      return open_as_it_is(path, declared.has_value());
    } catch (const Failure& failure) {
      const bool has_changed = fstat(file.number(), &status) == 0 && status.st_size != length;
      if (has_changed && tries < most_tries) continue;
      throw InputError(name + " is damaged, or in use by another program: " + failure.what());
    }
  }
}

bool can_be_appended_to(const std::filesystem::path& path) {
  return declared_length(Descriptor(path, O_RDONLY)).has_value();
}

Handle create_in_memory() {
  const Handle creation(H5Pcreate(H5P_FILE_CREATE));
  set_group_properties(creation);
  const Handle access = writing_properties();
  check(H5Pset_fapl_core(access, 64 << 10, false));
  // HDF5 first tries to open the name on disk, and nothing can be opened below a device.
  return Handle(H5Fcreate("/dev/null/sympex", H5F_ACC_TRUNC, creation, access));
}

void save(Handle file, const std::filesystem::path& path) {
  check(H5Fflush(file, H5F_SCOPE_LOCAL));
  // HDF5 1.10's own H5Fget_file_image spoils the superblock's checksum.

  void* memory = nullptr;
  check(H5Fget_vfd_handle(file, H5P_DEFAULT, &memory));
  const unsigned char* next = *static_cast<const unsigned char**>(memory);
  const std::uint64_t length = declared_length(next).value();
  if (exceeds_size_limit(length)) fail_with(EFBIG);
  const Descriptor output(path, O_WRONLY | O_TRUNC);
  if (!output) fail_with(errno);
  for (const auto* const end = next + length; next < end;) {
    const ssize_t written = ::write(output.number(), next, static_cast<std::size_t>(end - next));
    if (written < 0 && errno != EINTR) fail_with(errno);
    if (written > 0) next += written;
  }
}

Handle group_properties() {
  Handle creation(H5Pcreate(H5P_GROUP_CREATE));
  set_group_properties(creation);
  return creation;
}

AppendFile::AppendFile(const std::filesystem::path& path) : descriptor_(path, O_RDWR) {
  if (!descriptor_) fail_with(errno);
  const Handle access = writing_properties();
  // What `h5clear --status --increment=0` does, in the same way. A killed writer leaves its mark in
  // the superblock, and may have used space beyond the length given there.
  hbool_t clear = true;
  check(H5Pset(access, "clear_status_flags", &clear));
  use_fail_stop_driver(access, path);
  file_ = Handle(H5Fopen(path.c_str(), H5F_ACC_RDWR | H5F_ACC_SWMR_WRITE, access));
  write_error_ = write_error_of(file_);
  check(H5Fincrement_filesize(file_, 0));
}

AppendFile::~AppendFile() {
  abandon();
}

void AppendFile::reserve(std::size_t bytes) {
  if (const int error = try_to_reserve(bytes); error != 0) fail_with(error);
}

int AppendFile::try_to_reserve(std::size_t bytes) {
  if (*write_error_ != 0) return *write_error_;
  constexpr std::size_t allocator_slack = 16 << 10;
  hsize_t size = 0;
  check(H5Fget_filesize(file_, &size));
  if (exceeds_size_limit(size + bytes + allocator_slack)) return EFBIG;

  const auto used = static_cast<off_t>(size);
  const auto wanted = static_cast<off_t>(bytes + allocator_slack);
  int error = EINTR;
  // Not posix_fallocate, which would write to every block where the file system lacks the call.
  while (error == EINTR) error = fallocate(descriptor_.number(), 0, used, wanted) == 0 ? 0 : errno;
  if (error == 0) return 0;
  // A file system that cannot set space aside still gets the length. A full one gets back the part
  // that it gave.
  const bool is_unsupported = error == EINVAL || error == EOPNOTSUPP || error == ENOSYS;
  if (ftruncate(descriptor_.number(), is_unsupported ? used + wanted : used) != 0) return errno;
  return is_unsupported ? 0 : error;
}

void AppendFile::flush() {
  check(H5Fflush(file_, H5F_SCOPE_LOCAL));
  if (*write_error_ != 0) fail_with(*write_error_);
}

void AppendFile::replace_text(const std::string& name, const std::string& text, hid_t other) {
  // Reading loads the heap that holds the old text. Its spare room then takes the new one, so that
  // a run can record its failure on a full disk.
  if (read_text(file_, name) == text) return;
  try_to_reserve(2 * text.size());
  write_attribute(file_, name, text);
  // SWMR does not order the heap before the attribute that points into it. Flushing any other
  // object writes the heap, and not yet the attribute.
  check(H5Oflush(other));
  flush();
}

void AppendFile::abandon() noexcept {
  if (*write_error_ == 0) *write_error_ = ECANCELED;
}

void AppendFile::close() {
  flush();
  check(H5Fclose(file_.release()));
  if (*write_error_ != 0) fail_with(*write_error_);
  const auto length = declared_length(descriptor_);
  if (length && ftruncate(descriptor_.number(), static_cast<off_t>(*length)) != 0) {
    fail_with(errno);
  }
}

}  // namespace sympex::hdf5
