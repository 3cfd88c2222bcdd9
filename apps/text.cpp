#include "text.hpp"

#include <cmath>
#include <iostream>

namespace sympex::command {

std::string duration_text(double seconds) {
  if (seconds < 9.95) return rounded(seconds, 2) + " s";
  const long long whole = std::llround(seconds);
  if (whole < 60) return message(whole, " s");
  if (whole < 3600) return message(whole / 60, " min ", whole % 60, " s");
  return message(whole / 3600, " h ", whole / 60 % 60, " min");
}

void print_row(std::string_view label, std::string_view value) {
  std::cout << std::left << std::setw(15) << label << ' ' << value << '\n';
}

std::string estimate_text(double error) {
  return rounded(error, 2) + " (estimated, relative)";
}

void print_krylov_rows(const KrylovReport& report) {
  if (report.method == KrylovMethod::automatic) return print_row("Flow", detail::flow_name(report));
  const bool has_basis = report.method <= KrylovMethod::extended_arnoldi;
  const std::string bases = message(counted(report.bases, "basis", "bases"), " of up to ",
                                    counted(report.dimension, "column"), ", ");
  print_row(has_basis ? "Krylov basis" : "Flow",
            message(name_of(report.method), ", ", has_basis ? bases : "",
                    counted(report.fallbacks, "fallback")));
  print_row(has_basis ? "Krylov work" : "Work",
            message(counted(report.products, "product"), ", ", counted(report.solves, "solve"),
                    ", ", counted(report.factorizations, "factorisation")));
  print_row(has_basis ? "Krylov error" : "Flow error", estimate_text(report.error_estimate));
}

}  // namespace sympex::command
