#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "run_file/toml_value.hpp"
#include "sympex/io/run_file.hpp"

namespace sympex::detail {

/// What a RunFile and its sections share. Each tree is a table of sections, which are tables.
struct RunFileContent {
  std::filesystem::path path;
  std::string setter;    ///< The place of the values that are not from the file.
  TomlValue given;       ///< The file, with the overrides.
  TomlValue read = {};   ///< The values and the defaults that getters have returned.
  TomlValue known = {};  ///< The keys that were asked for in any way; their values mean nothing.
  std::vector<InputFile> input_files = {};

  /// The tables within keys, by names such as "problem.loads[2]". Each is a file of one section.
  std::map<std::string, std::shared_ptr<RunFileContent>> nested = {};

  /// "wave.toml:9", the setter, or the file alone for null.
  std::string place(const TomlValue* value) const;

  /// Throws InputError for an entry of `section` that nothing reads, with a suggestion if not
  /// empty.
  [[noreturn]] void refuse_key(const TomlValue& section, const TomlValue& entry,
                               const std::string& suggestion) const;

  /// Throws InputError for an absent key, or for the misspelling that seems to explain its absence.
  [[noreturn]] void refuse_absence(const std::string& section, std::string_view key) const;
};

}  // namespace sympex::detail
