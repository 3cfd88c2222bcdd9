#pragma once

#include "binding.hpp"

namespace sympex::python {

/// H from a Matrix, or from a function that returns its product with a vector of that size. Needs
/// the GIL, and releases it for the work. Throws InputError if H is not Hamiltonian.
OperatorPtr operator_of(nb::handle hamiltonian, std::size_t size);

/// The options that these keys of [method] give. Throws InputError for any other key.
KrylovOptions krylov_options_of(const nb::dict& method, nb::handle log);

}  // namespace sympex::python
