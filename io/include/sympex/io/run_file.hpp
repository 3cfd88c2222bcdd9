#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sympex/integrators/loads.hpp"
#include "sympex/io/formula.hpp"
#include "sympex/io/matrix_file.hpp"
#include "sympex/io/value.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/sparse_matrix.hpp"

namespace sympex {

namespace detail {
struct RunFileContent;
}

/// One [section] of a run file, which need not be present. Copies share the file.
///
/// A getter marks its key as known. If the key is absent it notes and returns the fallback, or
/// without one throws. Every failure is an InputError that names the file, the line and the key.
/// For a key with no default, ask has() first.
class Section {
 public:
  /// Whether the file gives the key. A key that is given must still be read, or it is refused.
  bool has(std::string_view key) const;

  /// Whether the file gives the key as a plain number, or as a string.
  bool is_number(std::string_view key) const;
  bool is_text(std::string_view key) const;

  /// Whether it is what formula() takes, a list or an array, or a table.
  bool is_formula(std::string_view key) const;
  bool is_list(std::string_view key) const;
  bool is_table(std::string_view key) const;

  /// A finite number, which may be written as a formula such as "2*pi".
  double number(std::string_view key, std::optional<double> fallback = {}) const;

  /// A whole number that is not negative; 1e6 will do.
  std::size_t count(std::string_view key, std::optional<std::size_t> fallback = {}) const;

  /// Lists of the above. A single value stands for a list of one, and { file = "…" } will do.
  std::vector<double> numbers(std::string_view key,
                              const std::optional<std::vector<double>>& fallback = {}) const;
  std::vector<std::size_t> counts(
      std::string_view key, const std::optional<std::vector<std::size_t>>& fallback = {}) const;

  bool flag(std::string_view key, std::optional<bool> fallback = {}) const;
  std::string text(std::string_view key, const std::optional<std::string>& fallback = {}) const;

  /// One of `names`.
  std::string choice(std::string_view key, const std::vector<std::string>& names,
                     const std::optional<std::string>& fallback = {}) const;

  /// A list of `names`. A single one stands for a list of one.
  std::vector<std::string> choices(std::string_view key, const std::vector<std::string>& names,
                                   const std::optional<std::string>& fallback = {}) const;

  /// A list of such lists.
  std::vector<std::vector<std::string>> choice_lists(
      std::string_view key, const std::vector<std::string>& names,
      const std::optional<std::string>& fallback = {}) const;

  /// The table that the key holds, empty if it is absent, and each of a list of tables. Their keys
  /// are read and checked as a section's are, but to_toml() leaves out their defaults.
  Section table(std::string_view key) const;
  std::vector<Section> tables(std::string_view key) const;

  /// A number, a formula or a function of the variables.
  Formula formula(std::string_view key, const std::vector<std::string>& variables,
                  std::optional<double> fallback = {}) const;

  /// A number, a formula or a function of t, or samples: rows of time and value, { times, values },
  /// { values, step }, { file } or { file, step }. A table may also give a `scale` for its values.
  History history(std::string_view key, std::optional<double> fallback = {}) const;

  /// The finite values at the sampled sites of a number, a list, a formula or { file = "…" }, which
  /// may also name a `format`.
  std::vector<double> field(std::string_view key, const Sites& sites,
                            std::optional<double> fallback = {}) const;

  /// The same into `values`, which has room for just the sampled sites.
  void field_into(std::string_view key, const Sites& sites, View values,
                  std::optional<double> fallback = {}) const;

  /// A matrix from a path, relative to the run file, or written out as a list of rows.
  SparseMatrix matrix(std::string_view key) const;

  /// The same, as read_matrix_as() and shaped_as() have it: it need not fit the needs. Both also
  /// take { file = "…", format = "…" }.
  SparseMatrix matrix(std::string_view key, const MatrixNeeds& needs) const;

  /// Throws InputError("wave.toml:9: time.step: " + message). The line is the section's if the key
  /// is absent, and a value that --set gave is named as such.
  [[noreturn]] void fail(std::string_view key, const std::string& message) const;

  /// Returns work(), and reports an InputError that it throws as a failure of the key.
  template <class Work>
  auto blame(std::string_view key, Work&& work) const {
    try {
      return work();
    } catch (const InputError& error) {
      fail(key, error.what());
    }
  }

 private:
  friend class RunFile;
  Section(std::shared_ptr<detail::RunFileContent> content, std::string name);

  std::shared_ptr<detail::RunFileContent> content_;
  std::string name_;
};

/// A formula of the time alone as a history, which then knows its jumps, kinks and pulses.
History history_of(const Formula& formula);

/// A file that a key named and that has been read.
struct InputFile {
  std::string key;               ///< Such as "problem.stiffness".
  std::filesystem::path source;  ///< As read_matrix() takes it, with any ":/dataset".
  std::filesystem::path file;    ///< The file alone.
};

/// A key whose value is not what it was. The values are TOML text, and empty where absent.
struct ChangedKey {
  std::string key;
  std::string before;
  std::string now;
};

/// A TOML run file that remembers what was read from it. Not for use from several threads.
class RunFile {
 public:
  /// Reads the file and applies overrides such as "time.step=0.01", whose value is TOML or else
  /// taken as a string. Throws InputError with the file, the line and the cause.
  static RunFile read(const std::filesystem::path& path,
                      const std::vector<std::string>& overrides = {});

  /// The same from UTF-8 text. `path` names it in messages and anchors its input paths.
  static RunFile parse(std::string_view text, const std::filesystem::path& path,
                       const std::vector<std::string>& overrides = {});

  /// The same tables from memory, as {{"problem.kind", "wave"}, {"time.end", 2.5}, …}. An entry
  /// may also be a whole section. Messages call it "run", and paths start at the current folder.
  static RunFile of(const Table& tables);

  /// A copy with these keys replaced, from which nothing has been read.
  RunFile with(const Table& changes) const;

  const std::filesystem::path& path() const;

  Section section(std::string_view name) const;

  /// Throws InputError for the first key or section that nothing has read, suggesting a known one.
  /// Call it once everything has been read.
  void refuse_unknown_keys() const;

  /// What has been read, with the defaults filled in, as a run file. Paths stay as they were given.
  /// A checksum stands for an array or a matrix from memory, and its name for a function.
  std::string to_toml() const;

  /// The keys in which to_toml() differs from an earlier result of it; 1 and 1.0 are the same.
  /// Throws InputError if that text is not a run file.
  std::vector<ChangedKey> changes_since(std::string_view earlier_toml) const;

  /// The files that the getters have read.
  std::vector<InputFile> input_files() const;

  /// A checksum of each of them, for ResultLayout::identity.
  std::map<std::string, std::string> fingerprints() const;

 private:
  explicit RunFile(std::shared_ptr<detail::RunFileContent> content);

  std::shared_ptr<detail::RunFileContent> content_;
};

}  // namespace sympex
