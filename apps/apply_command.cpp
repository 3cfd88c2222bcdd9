#include <cmath>

#include "commands.hpp"
#include "console.hpp"
#include "json.hpp"
#include "sympex/io/matrix_file.hpp"
#include "sympex/krylov/propagator.hpp"
#include "sympex/simulation/thread_scope.hpp"
#include "text.hpp"

namespace sympex::command {
namespace {

OperatorPtr read_operator(const std::string& source) {
  const SparseMatrix matrix = read_matrix_as(source, {0, 0, MatrixNeeds::square});
  try {
    return make_operator(matrix);
  } catch (const InputError& error) {
    throw InputError(source + ": " + error.what());
  }
}

}  // namespace

int execute(const ApplyArguments& arguments) {
  if (arguments.quiet) console::be_quiet();
  const ThreadScope threads(arguments.threads);
  KrylovOptions options = arguments.krylov;
  options.log = console::log;
  options.validate();
  if (!std::isfinite(arguments.time))
    throw InputError(message("--time is ", arguments.time, "; give a finite number"));
  detail::refuse_to_overwrite(arguments.matrix, arguments.output);

  const OperatorPtr hamiltonian = read_operator(arguments.matrix);
  std::vector<double> vector = read_vector(arguments.vector);
  if (vector.size() != hamiltonian->size()) {
    throw InputError(message(arguments.vector, " has ", counted(vector.size(), "value"), ", but ",
                             arguments.matrix, " needs ", hamiltonian->size()));
  }
  const KrylovReport report =
      sympex::apply(hamiltonian, arguments.function, arguments.time, vector, vector, options);
  write_vector(arguments.output, vector);

  if (arguments.json) {
    print_json({{"krylov", name_of(report.method)},
                {"dimension", report.dimension},
                {"bases", report.bases},
                {"products", report.products},
                {"solves", report.solves},
                {"factorizations", report.factorizations},
                {"fallbacks", report.fallbacks},
                {"error_estimate", report.error_estimate}});
  } else {
    print_krylov_rows(report);
    print_row("Result", arguments.output);
  }
  return 0;
}

}  // namespace sympex::command
