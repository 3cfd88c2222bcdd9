#pragma once

#include <string_view>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

/// The choice whose name_of() is `name`. Throws InputError, listing all names, if there is none.
template <class Choices>
auto parse_choice(const Choices& choices, std::string_view name, std::string_view what) {
  std::string known;
  for (const auto choice : choices) {
    if (name_of(choice) == name) return choice;
    known += message(known.empty() ? "" : ", ", name_of(choice));
  }
  throw InputError(message("unknown ", what, " '", name, "'; choose from ", known));
}

}  // namespace sympex::detail
