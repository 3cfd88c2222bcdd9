// Any text, as a run file, gives either values or an InputError, and what was read reads back the
// same. Its last line also serves as an override and as a formula.
#include <cstdint>
#include <cstdlib>
#include <string>

#include "sympex/io/matrix_file.hpp"
#include "sympex/io/run_file.hpp"

// A fuzzed path must open nothing. The matrix readers have a target of their own.
sympex::SparseMatrix sympex::read_matrix(const std::filesystem::path&) {
  return SparseMatrix::identity(3);
}
std::vector<double> sympex::read_vector(const std::filesystem::path&) {
  return {1, 2, 3};
}

namespace {

template <class Work>
void allow_refusal(const Work& work) {
  try {
    work();
  } catch (const sympex::InputError&) {
  }
}

void read_every_type(const sympex::RunFile& file) {
  const sympex::Section section = file.section("s");
  const sympex::Sites grid = sympex::Sites::of_grid({{0, 1}, {-1, 2}});
  allow_refusal([&] { section.number("number", 1); });
  allow_refusal([&] { section.count("count", 1); });
  allow_refusal([&] { section.numbers("numbers", {{1}}); });
  allow_refusal([&] { section.counts("counts", {{1}}); });
  allow_refusal([&] { section.flag("flag", true); });
  allow_refusal([&] { section.text("text", ""); });
  allow_refusal([&] { section.choice("choice", {"one", "two"}, "one"); });
  allow_refusal([&] { section.choices("choices", {"one", "two"}, "one"); });
  allow_refusal([&] { section.formula("formula", {"t"}, 0)({0.5}); });
  allow_refusal([&] { section.field("field", sympex::Sites(3), 0); });
  allow_refusal([&] { section.field("grid", grid, 0); });
  allow_refusal([&] { section.matrix("matrix"); });
  allow_refusal([&] { file.refuse_unknown_keys(); });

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
  allow_refusal([&] { sympex::Formula(last_line, {"x", "t"})({0.5, -2}); });
  return 0;
}
