#pragma once

#include <array>
#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "hdf5/hdf5.hpp"
#include "sympex/integrators/run.hpp"
#include "sympex/io/result_layout.hpp"

// What is where in a result file. docs/file-format.md describes the same for users.
namespace sympex::schema {

inline constexpr const char* time = "/time";
inline constexpr const char* q = "/q";
inline constexpr const char* p = "/p";
inline constexpr const char* control = "/control";
inline constexpr const char* monitor = "/monitor";
inline constexpr const char* probe = "/monitor/probe";
inline constexpr const char* probe_q = "/monitor/probe_q";
inline constexpr const char* probe_p = "/monitor/probe_p";
inline constexpr const char* probe_v = "/monitor/probe_v";
inline constexpr const char* probe_a = "/monitor/probe_a";
inline constexpr const char* step_control = "/resume/step_control";
inline constexpr const char* checkpoint = "/resume/checkpoint";
inline constexpr const char* identity = "/resume/identity";
inline constexpr std::array<const char*, 3> axes = {"/grid/x", "/grid/y", "/grid/z"};

inline std::string series_path(const std::string& name) {
  return std::string(monitor) + "/" + name;
}

/// A monitor series that is a member of StepRecord.
struct Series {
  const char* name;
  const char* description;
  enum Kind { real, count } kind;
  double (*get)(const StepRecord&);
  void (*set)(StepRecord&, double);
};

std::vector<Series> standard_series(const ResultLayout& layout);

/// The paths of the tables that have a column for each probe.
std::vector<const char*> probe_tables(const ResultLayout& layout);

/// The long_name of an invariant. It tells one from a standard series of the same name.
inline std::string invariant_description(const std::string& name) {
  return name + " (invariant)";
}

/// Whether the format itself has a root attribute, or a member of the root group, of this name.
bool is_standard_attribute(const std::string& name);
bool is_standard_member(const std::string& name);

/// What a frame needs beside its row of the monitor series to be resumed from.
using Checkpoint = std::array<double, 5>;

Checkpoint make_checkpoint(std::size_t row, const StepRecord& record);
void restore_checkpoint(const Checkpoint& values, StepRecord& record);

/// The frame's row in monitor series of this length. Both throw hdf5::Failure for a damaged file.
std::size_t checkpoint_row(const Checkpoint& values, std::size_t records);
Checkpoint read_checkpoint(hid_t file, std::size_t frame);

/// The scheme in use, and then StepRecord::control.
using StepControl = std::array<double, 1 + std::tuple_size_v<decltype(StepRecord::control)>>;

StepControl make_step_control(const StepRecord& record);

/// Throws hdf5::Failure if the values name no scheme.
void restore_step_control(const StepControl& values, StepRecord& record);

/// Throws InputError if the layout contradicts itself or uses a name that the format has taken.
void validate(const ResultLayout& layout);

/// Throws InputError unless the name is "integrator" or one of the layout's texts.
void require_text(const ResultLayout& layout, const std::string& name);

/// Writes a file without frames or records. SWMR cannot add objects later, so it has them all.
/// Needs an hdf5::Scope.
void create_empty_file(const std::filesystem::path& path, const ResultLayout& layout,
                       int compression);

}  // namespace sympex::schema
