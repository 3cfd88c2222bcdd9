#pragma once

#include <iostream>
#include <nlohmann/json.hpp>

namespace sympex::command {

using Json = nlohmann::ordered_json;

/// On standard output. A number that is not finite becomes null.
inline void print_json(const Json& json) {
  std::cout << json.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
}

}  // namespace sympex::command
