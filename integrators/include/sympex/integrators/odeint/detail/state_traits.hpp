#pragma once

#include <boost/core/ref.hpp>
#include <complex>
#include <functional>
#include <iterator>
#include <type_traits>
#include <utility>

// What can be told of the user's state types at compile time.
namespace sympex::detail {

template <class, template <class> class Expression, class T>
inline constexpr bool is_valid = false;
template <template <class> class Expression, class T>
inline constexpr bool is_valid<std::void_t<Expression<T>>, Expression, T> = true;
template <template <class> class Expression, class T>
inline constexpr bool has = is_valid<void, Expression, T>;

template <class T>
using Halves = decltype(std::declval<T&>().first, std::declval<T&>().second, void());
template <class T>
using EigenShape = decltype(std::declval<T&>().innerStride());
template <class T>
using UblasShape = decltype(std::declval<T&>().size1());
template <class T>
using MultiArrayShape = decltype(std::declval<T&>().num_elements());
template <class T>
using Iterators = decltype(std::begin(std::declval<T&>()));
template <class T>
using ElementOf = std::decay_t<decltype(*std::begin(std::declval<T&>()))>;
template <class T>
using Resize = decltype(std::declval<T&>().resize(1));

template <class T>
using DataOf = std::remove_pointer_t<decltype(std::declval<T&>().data())>;
template <class T>
using DoubleArray =
    std::enable_if_t<std::is_same_v<const DataOf<T>, const double> ||
                         std::is_same_v<const DataOf<T>, const std::complex<double>>,
                     decltype(std::declval<T&>().size())>;

template <class T>
using DoubleSubscript = std::enable_if_t<std::is_same_v<decltype(std::declval<T&>()[0]), double&>>;
template <class T, std::size_t... index>
auto from_doubles(std::index_sequence<index...>, double value = 0)
    -> decltype(T{(static_cast<void>(index), value)...});
template <class T>
using DoubleMembers =
    decltype(from_doubles<T>(std::make_index_sequence<sizeof(T) / sizeof(double)>()));

template <class T>
inline constexpr bool is_complex = false;
template <class T>
inline constexpr bool is_complex<std::complex<T>> = true;

template <class T>
inline constexpr bool is_wrapper = boost::is_reference_wrapper<T>::value;
template <class T>
inline constexpr bool is_wrapper<std::reference_wrapper<T>> = true;

/// What std::ref or boost::ref refers to; anything else as it is.
template <class T>
auto& unwrap(T& value) {
  if constexpr (is_wrapper<std::remove_cv_t<T>>) {
    return value.get();
  } else {
    return value;
  }
}

template <class T>
using Unwrapped = std::remove_cv_t<std::remove_reference_t<decltype(unwrap(std::declval<T&>()))>>;

/// Whether a state holds doubles alone: in pairs, containers, complex numbers or small classes.
template <class State>
constexpr bool is_made_of_doubles() {
  using T = Unwrapped<State>;
  if constexpr (!std::is_class_v<T> && !std::is_array_v<T>) {
    return std::is_same_v<T, double>;
  } else if constexpr (is_complex<T>) {
    return std::is_same_v<T, std::complex<double>>;
  } else if constexpr (has<Halves, T>) {
    return is_made_of_doubles<decltype(T::first)>() && is_made_of_doubles<decltype(T::second)>();
  } else if constexpr (has<EigenShape, T>) {
    return is_made_of_doubles<typename T::Scalar>();
  } else if constexpr (has<UblasShape, T>) {
    return is_made_of_doubles<typename T::value_type>();
  } else if constexpr (has<DoubleArray, T>) {
    return true;
  } else if constexpr (has<Iterators, T>) {
    return is_made_of_doubles<std::remove_reference_t<decltype(*std::begin(std::declval<T&>()))>>();
  } else {
    return std::is_trivially_copyable_v<T> && sizeof(T) % sizeof(double) == 0 &&
           (has<DoubleSubscript, T> || has<DoubleMembers, T>);
  }
}

}  // namespace sympex::detail
