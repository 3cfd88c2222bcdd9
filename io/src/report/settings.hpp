#pragma once

#include <map>
#include <string>

#include "sympex/io/result_reader.hpp"

namespace sympex::report {

/// What the page takes from the run file that a result keeps.
struct Settings {
  /// The text, cut short where it is too long to read.
  std::string text;

  /// The rest is empty if the text is not a run file: a program may describe its run in any way.
  std::string kind;

  /// Some values by "section.key", with their formulas worked out.
  std::map<std::string, double> numbers;
};

Settings settings_of(const ResultReader& result);

}  // namespace sympex::report
