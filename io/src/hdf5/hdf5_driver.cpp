#include "hdf5/hdf5_driver.hpp"

#include <cerrno>
#include <map>

namespace sympex::hdf5 {
namespace {

H5FD_class_t posix_driver;

// Never destroyed, since HDF5 may close files after static objects are gone.
auto& write_errors() {
  static auto* const errors = new std::map<const H5FD_t*, std::shared_ptr<int>>;
  return *errors;
}

std::shared_ptr<int>& error_of(const H5FD_t* file) {
  auto& error = write_errors()[file];
  if (!error) error = std::make_shared<int>(0);
  return error;
}

template <class Operation>
herr_t unless_stopped(const H5FD_t* file, const Operation& operation) {
  int& error = *error_of(file);
  errno = 0;
  if (error == 0 && operation() < 0) error = errno != 0 ? errno : EIO;
  return 0;
}

herr_t write(H5FD_t* file, H5FD_mem_t kind, hid_t transfer, haddr_t address, size_t size,
             const void* bytes) {
  return unless_stopped(
      file, [&] { return posix_driver.write(file, kind, transfer, address, size, bytes); });
}

herr_t truncate(H5FD_t* file, hid_t transfer, hbool_t closing) {
  return unless_stopped(file, [&] { return posix_driver.truncate(file, transfer, closing); });
}

// Network file systems report a full disk as late as this.
herr_t close(H5FD_t* file) {
  const std::shared_ptr<int> error = error_of(file);
  write_errors().erase(file);
  if (posix_driver.close(file) < 0 && *error == 0) *error = errno != 0 ? errno : EIO;
  return 0;
}

herr_t get_handle(H5FD_t* file, hid_t, void** handle) {
  *handle = &error_of(file);
  return 0;
}

}  // namespace

void use_fail_stop_driver(hid_t access, const std::filesystem::path& path) {
  // An open file is the only public way to a built-in driver's functions.
  check(H5Pset_fapl_sec2(access));
  H5FD_t* const probe = H5FDopen(path.c_str(), H5F_ACC_RDONLY, access, HADDR_UNDEF);
  if (probe == nullptr) fail();
  posix_driver = *probe->cls;
  check(H5FDclose(probe));

  H5FD_class_t driver = posix_driver;
  driver.name = "sympex";
  driver.terminate = nullptr;
  driver.write = write;
  driver.truncate = truncate;
  driver.close = close;
  driver.get_handle = get_handle;
  // HDF5_USE_FILE_LOCKING overrides any property, and the lock would collide with PathClaim's.
  driver.lock = nullptr;
  driver.unlock = nullptr;
  // HDF5 would share what it has cached of a file among all who open it in this process, h5py too.
  driver.cmp = nullptr;
  // Registered once, or again if the program has shut HDF5 down since.
  static hid_t registered = H5I_INVALID_HID;
  if (H5Iis_valid(registered) <= 0) registered = check(H5FDregister(&driver));
  check(H5Pset_driver(access, registered, nullptr));
}

std::shared_ptr<int> write_error_of(hid_t file) {
  void* handle = nullptr;
  check(H5Fget_vfd_handle(file, H5P_DEFAULT, &handle));
  return *static_cast<std::shared_ptr<int>*>(handle);
}

}  // namespace sympex::hdf5
