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
  enum Kind { real, count, energy } kind;
  double (*get)(const StepRecord&);
  void (*set)(StepRecord&, double);
};

std::vector<Series> standard_series(bool has_energy);

/// What a frame needs beside its row of the monitor series to be resumed from.
using Checkpoint = std::array<double, 5>;

Checkpoint make_checkpoint(std::size_t row, const StepRecord& record);
void restore_checkpoint(const Checkpoint& values, StepRecord& record);

/// The frame's row in monitor series of this length. Both throw hdf5::Failure for a damaged file.
std::size_t checkpoint_row(const Checkpoint& values, std::size_t records);
Checkpoint read_checkpoint(hid_t file, std::size_t frame);

/// Throws InputError if the layout contradicts itself or uses a name that the format has taken.
void validate(const ResultLayout& layout);

/// Writes a file without frames or records. SWMR cannot add objects later, so it has them all.
/// Needs an hdf5::Scope.
void create_empty_file(const std::filesystem::path& path, const ResultLayout& layout,
                       int compression);

}  // namespace sympex::schema
