#include "sympex/krylov/options.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "sympex/krylov/detail/names.hpp"

namespace sympex {
namespace {

using detail::message;

// In the order of the enumerations.
constexpr std::array<std::string_view, 7> function_names{"exp",  "phi1", "phi2", "phi3",
                                                         "phi4", "cos",  "sign"};
constexpr std::array<std::string_view, 9> method_names{"auto",      "heks",    "shifted_heks",
                                                       "lanczos",   "arnoldi", "extended_arnoldi",
                                                       "chebyshev", "pade",    "modal"};

template <class Enum>
std::vector<Enum> first_values(std::size_t count) {
  std::vector<Enum> values(count);
  for (std::size_t i = 0; i < count; ++i) values[i] = static_cast<Enum>(i);
  return values;
}

}  // namespace

std::string_view name_of(MatrixFunction function) {
  return function_names.at(static_cast<std::size_t>(function));
}

std::string_view name_of(KrylovMethod method) {
  return method_names.at(static_cast<std::size_t>(method));
}

std::vector<MatrixFunction> all_matrix_functions() {
  return first_values<MatrixFunction>(function_names.size());
}

std::vector<KrylovMethod> all_krylov_methods() {
  return first_values<KrylovMethod>(method_names.size());
}

MatrixFunction parse_matrix_function(std::string_view name) {
  return detail::parse_choice(all_matrix_functions(), name, "function");
}

KrylovMethod parse_krylov_method(std::string_view name) {
  return detail::parse_choice(all_krylov_methods(), name, "Krylov method");
}

void KrylovOptions::validate() const {
  if (!(tolerance > 0 && tolerance < 1)) {
    throw InputError(message("tolerance must lie between 0 and 1, but is ", tolerance));
  }
  if (dimension % 2 != 0) {
    throw InputError(
        message("dimension must be even, as columns come in pairs, but is ", dimension));
  }
  if (max_dimension != 0 && max_dimension < std::max<std::size_t>(dimension, 4)) {
    throw InputError(message("max_dimension must be at least ", std::max<std::size_t>(dimension, 4),
                             ", but is ", max_dimension));
  }
  if (max_memory == 0) throw InputError("max_memory must be positive");
  if (!(shift >= 0 && std::isfinite(shift))) {
    throw InputError(message("shift must be finite and not negative, but is ", shift));
  }
}

KrylovReport& KrylovReport::operator+=(const KrylovReport& later) {
  if (later.method != KrylovMethod::automatic) method = later.method;
  dimension = std::max(dimension, later.dimension);
  bases += later.bases;
  products += later.products;
  solves += later.solves;
  factorizations += later.factorizations;
  reductions += later.reductions;
  fallbacks += later.fallbacks;
  error_estimate += later.error_estimate;
  return *this;
}

}  // namespace sympex
