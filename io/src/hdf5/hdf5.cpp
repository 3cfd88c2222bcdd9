#include "hdf5/hdf5.hpp"

#include <algorithm>
#include <cstdlib>
#include <memory>

namespace sympex::hdf5 {
namespace {

std::recursive_mutex& library_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

// A failed system call is described with a dump of its arguments, of which one part is of use.
std::string shorten(std::string description) {
  const std::string marker = "error message = '";
  if (const auto at = description.find(marker); at != std::string::npos) {
    const auto begin = at + marker.size();
    return description.substr(begin, description.find('\'', begin) - begin);
  }
  std::replace(description.begin(), description.end(), '\n', ' ');
  return description;
}

Handle text_type() {
  Handle type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type, H5T_VARIABLE));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

void write_scalar(hid_t object, const std::string& name, hid_t type, const void* value) {
  const Handle scalar(H5Screate(H5S_SCALAR));
  const Handle attribute(
      has_attribute(object, name)
          ? H5Aopen(object, name.c_str(), H5P_DEFAULT)
          : H5Acreate2(object, name.c_str(), type, scalar, H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, type, value));
}

Handle open_scalar(hid_t object, const std::string& name) {
  if (!has_attribute(object, name)) throw Failure("the attribute '" + name + "' is missing");
  Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1) {
    throw Failure("the attribute '" + name + "' is not a single value");
  }
  return attribute;
}

template <class Info>
herr_t collect_name(hid_t, const char* name, const Info*, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

bool is_single(hid_t object, const std::string& name, H5T_class_t kind) {
  const Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  return H5Tget_class(Handle(H5Aget_type(attribute))) == kind &&
         H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) == 1;
}

}  // namespace

Scope::Scope() : lock_(library_mutex()) {
  H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Scope::~Scope() {
  H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_);
}

void fail() {
  // HDF5 leaks when it meets a damaged file, and complains of that at exit unless told not to
  // print.
  [[maybe_unused]] static const int silenced_at_exit =
      std::atexit([] { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); });
  std::string cause = "an HDF5 call failed";
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
  H5Eclear2(H5E_DEFAULT);
  throw Failure(shorten(cause));
}

Shape shape_of(hid_t dataset) {
  const Handle space(H5Dget_space(dataset));
  Shape shape(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
  return shape;
}

bool exists(hid_t location, const std::string& path) {
  for (auto end = path.find('/', 1);; end = path.find('/', end + 1)) {
    if (check(H5Lexists(location, path.substr(0, end).c_str(), H5P_DEFAULT)) == 0) return false;
    if (end == std::string::npos) return true;
  }
}

std::vector<std::string> member_names(hid_t group) {
  unsigned order = 0;
  check(H5Pget_link_creation_order(Handle(H5Gget_create_plist(group)), &order));
  std::vector<std::string> names;
  check(H5Literate(group, order != 0 ? H5_INDEX_CRT_ORDER : H5_INDEX_NAME, H5_ITER_INC, nullptr,
                   collect_name<H5L_info_t>, &names));
  return names;
}

std::vector<std::string> attribute_names(hid_t object) {
  std::vector<std::string> names;
  check(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5A_info_t>, &names));
  return names;
}

void write_attribute(hid_t object, const std::string& name, const std::string& text) {
  const char* characters = text.c_str();
  write_scalar(object, name, text_type(), &characters);
}

void write_attribute(hid_t object, const std::string& name, double value) {
  write_scalar(object, name, H5T_NATIVE_DOUBLE, &value);
}

void write_attribute(hid_t object, const std::string& name, int value) {
  write_scalar(object, name, H5T_NATIVE_INT, &value);
}

bool has_attribute(hid_t object, const std::string& name) {
  return check(H5Aexists(object, name.c_str())) > 0;
}

bool is_real_number(hid_t object, const std::string& name) {
  return is_single(object, name, H5T_FLOAT);
}

bool is_text(hid_t object, const std::string& name) {
  return is_single(object, name, H5T_STRING);
}

std::string read_text(hid_t object, const std::string& name) {
  const Handle attribute = open_scalar(object, name);
  const Handle type(H5Aget_type(attribute));
  if (H5Tget_class(type) != H5T_STRING) throw Failure("the attribute '" + name + "' is not text");
  if (check(H5Tis_variable_str(type)) > 0) {
    char* characters = nullptr;
    check(H5Aread(attribute, type, &characters));
    const std::unique_ptr<char, herr_t (*)(void*)> owner(characters, H5free_memory);
    return characters != nullptr ? characters : "";
  }
  std::string text(H5Tget_size(type), '\0');
  check(H5Aread(attribute, type, text.data()));
  return text.substr(0, text.find('\0'));
}

double read_number(hid_t object, const std::string& name) {
  double value = 0;
  check(H5Aread(open_scalar(object, name), H5T_NATIVE_DOUBLE, &value));
  return value;
}

}  // namespace sympex::hdf5
