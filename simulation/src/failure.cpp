#include "sympex/simulation/failure.hpp"

#include <filesystem>
#include <new>

#include "sympex/krylov/errors.hpp"

namespace sympex {

Failure current_failure() {
  try {
    throw;
  } catch (const InputError& error) {
    return {bad_input, error.what()};
  } catch (const NumericalError& error) {
    return {numerical_failure, error.what()};
  } catch (const IoError& error) {
    return {io_failure, error.what()};
  } catch (const std::filesystem::filesystem_error& error) {
    return {io_failure, error.what()};
  } catch (const std::bad_alloc&) {
    return {bad_input, "out of memory; lower method.max_memory or the size of the problem"};
  } catch (const std::exception& error) {
    return {internal_error, error.what()};
  }
}

}  // namespace sympex
