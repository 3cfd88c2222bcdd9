#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace sympex {

/// φ₁(z) = (exp z - 1)/z and φₖ₊₁(z) = (φₖ(z) - 1/k!)/z.
enum class MatrixFunction { exp, phi1, phi2, phi3, phi4, cos, sign };

/// How exp and the φ-functions are applied.
enum class KrylovMethod {
  automatic,
  // Krylov bases, J-orthogonal and then orthogonal.
  heks,
  shifted_heks,
  lanczos,
  arnoldi,
  extended_arnoldi,
  // Maps that are set up once for a length of time. A basis takes what they do not suit.
  chebyshev,
  pade,
  modal,
};

/// The names that run files and the command use; `automatic` is "auto".
std::string_view name_of(MatrixFunction function);
std::string_view name_of(KrylovMethod method);

/// These throw InputError, listing the valid names, for any other.
MatrixFunction parse_matrix_function(std::string_view name);
KrylovMethod parse_krylov_method(std::string_view name);

std::vector<MatrixFunction> all_matrix_functions();
std::vector<KrylovMethod> all_krylov_methods();

enum class LogLevel { info, warning };

/// Receives what the library has to say; it never prints.
using Log = std::function<void(LogLevel, const std::string&)>;

struct KrylovOptions {
  KrylovMethod method = KrylovMethod::automatic;

  /// The relative error of a result or, in a run, of all its steps together.
  double tolerance = 1e-8;

  /// If not 0: one basis of this many columns (an even number) for each action, and no error
  /// control.
  std::size_t dimension = 0;

  /// Limits on a basis, in columns (0 lets the cost decide) and in bytes on each rank.
  std::size_t max_dimension = 0;
  std::size_t max_memory = std::size_t{1} << 30;

  /// What happens at a limit: shorter sub-steps, or else a NumericalError.
  bool substeps = true;

  /// False leaves heks and lanczos to their short recurrences, which lose J-orthogonality.
  bool reorthogonalize = true;

  /// The shift σ of shifted_heks; 0 chooses it from the step.
  double shift = 0;

  /// Told once which flow `automatic` chose and why, and of recoveries.
  Log log;

  /// Throws InputError, naming the field, if a value is out of range.
  void validate() const;
};

/// The work and the accuracy of one action, or of many.
struct KrylovReport {
  KrylovMethod method = KrylovMethod::automatic;  ///< The one used last.
  std::size_t dimension = 0;  ///< Columns of the largest basis, or terms of a map.
  std::size_t bases = 0;      ///< More than one an action means sub-steps.
  std::size_t products = 0;
  std::size_t solves = 0;
  std::size_t factorizations = 0;
  std::size_t reductions = 0;  ///< Calls of Operator::sum.
  std::size_t fallbacks = 0;   ///< Bases that had to give up J-orthogonality.
  double error_estimate = 0;   ///< Relative.

  /// Adds the counts and the estimates, and keeps the larger dimension.
  KrylovReport& operator+=(const KrylovReport& later);
};

}  // namespace sympex
