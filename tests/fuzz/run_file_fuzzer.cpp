// Any text, as a run file, gives either values or an InputError, and an accepted file reads back
// the same. Its last line also serves as an override.
#include <cstdint>
#include <cstdlib>
#include <string>

#include "sympex/io/history_file.hpp"
#include "sympex/io/matrix_file.hpp"
#include "sympex/io/run_file.hpp"

// A fuzzed path must open nothing. The matrix readers have a target of their own.
namespace sympex {

using std::filesystem::path;

SparseMatrix read_matrix(const path&) {
  return SparseMatrix::identity(3);
}
SparseMatrix read_matrix_as(const path&, const MatrixNeeds&) {
  return SparseMatrix::identity(3);
}
SparseMatrix shaped_as(SparseMatrix matrix, const MatrixNeeds&) {
  return matrix;
}
std::vector<double> read_vector(const path&) {
  return {1, 2, 3};
}
std::vector<double> read_field(const path&, const std::vector<std::size_t>&, const std::string&) {
  return {1, 2, 3};
}
Samples read_history(const path&, std::optional<double>) {
  return {{0, 1}, {2, 3}};
}
std::vector<std::string> matrix_formats() {
  return {"table"};
}

}  // namespace sympex

namespace {

template <class Work>
bool allow_refusal(const Work& work) {
  try {
    work();
    return true;
  } catch (const sympex::InputError&) {
    return false;
  }
}

void read_every_type(const sympex::RunFile& file) {
  const sympex::Section section = file.section("s");
  const sympex::Sites grid = sympex::Sites::of_grid({{0, 1}, {-1, 2}});
  bool accepted = true;
  const auto attempt = [&](const auto& work) { accepted = allow_refusal(work) && accepted; };
  attempt([&] { section.number("number", 1); });
  attempt([&] { section.count("count", 1); });
  attempt([&] { section.numbers("numbers", {{1}}); });
  attempt([&] { section.counts("counts", {{1}}); });
  attempt([&] { section.flag("flag", true); });
  attempt([&] { section.text("text", ""); });
  attempt([&] { section.choice("choice", {"one", "two"}, "one"); });
  attempt([&] { section.choices("choices", {"one", "two"}, "one"); });
  attempt([&] { section.formula("formula", {"t"}, 0)({0.5}); });
  attempt([&] { section.history("history", 1)(0.5); });
  attempt([&] { section.field("field", sympex::Sites(3), 0); });
  attempt([&] { section.field("grid", grid, 0); });
  attempt([&] {
    if (section.has("matrix")) section.matrix("matrix", {2, 0});
  });
  attempt([&] { file.refuse_unknown_keys(); });
  if (!accepted) return;
  try {
    if (!file.changes_since(file.to_toml()).empty()) std::abort();
  } catch (const sympex::InputError&) {
    std::abort();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(data, data + size);
  const std::string last_line = text.substr(text.rfind('\n') + 1);
  allow_refusal([&] { read_every_type(sympex::RunFile::parse(text, "run.toml")); });
  allow_refusal([&] { read_every_type(sympex::RunFile::parse("", "run.toml", {last_line})); });
  return 0;
}
