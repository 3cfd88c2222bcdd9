#pragma once

#include <hdf5.h>

#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "sympex/krylov/errors.hpp"

// Ownership and errors for HDF5's C API.
namespace sympex::hdf5 {

/// A call into HDF5 failed. The message is the innermost cause, on one line.
class Failure : public IoError {
 public:
  using IoError::IoError;
};

/// Hold one around all use of HDF5, closing included. It keeps HDF5 from printing error stacks
/// meanwhile, and keeps our other threads out, since HDF5 may be built without locks. Scopes nest.
class Scope {
 public:
  Scope();
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;
  ~Scope();

 private:
  std::unique_lock<std::recursive_mutex> lock_;
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
};

/// Throws the Failure that HDF5's error stack describes.
[[noreturn]] void fail();

/// Passes on the result of an HDF5 call, or throws Failure if it is negative.
template <class Result>
Result check(Result result) {
  if (result < 0) fail();
  return result;
}

/// Owns an identifier of any kind.
class Handle {
 public:
  Handle() = default;
  /// Throws Failure if the call that gave `id` failed.
  explicit Handle(hid_t id) : id_(check(id)) {}
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  bool is_open() const { return id_ >= 0; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

using Shape = std::vector<hsize_t>;

Shape shape_of(hid_t dataset);

/// Whether every link along the path exists.
bool exists(hid_t location, const std::string& path);

/// In the order of creation where the file keeps it, else in that of the alphabet.
std::vector<std::string> member_names(hid_t group);

std::vector<std::string> attribute_names(hid_t object);

/// These create a scalar attribute, or overwrite its value in place.
void write_attribute(hid_t object, const std::string& name, const std::string& text);
void write_attribute(hid_t object, const std::string& name, double value);
void write_attribute(hid_t object, const std::string& name, int value);

bool has_attribute(hid_t object, const std::string& name);
bool is_real_number(hid_t object, const std::string& name);
bool is_text(hid_t object, const std::string& name);
std::string read_text(hid_t object, const std::string& name);
double read_number(hid_t object, const std::string& name);

}  // namespace sympex::hdf5
