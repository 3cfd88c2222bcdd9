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

void print_krylov_rows(const KrylovReport& report) {
  print_row(
      "Krylov basis",
      message(name_of(report.method), ", ", counted(report.bases, "basis", "bases"), " of up to ",
              counted(report.dimension, "column"), ", ", counted(report.fallbacks, "fallback")));
  print_row("Krylov work",
            message(counted(report.products, "product"), ", ", counted(report.solves, "solve"),
                    ", ", counted(report.factorizations, "factorisation")));
  print_row("Krylov error", rounded(report.error_estimate, 2) + " (estimated, relative)");
}

}  // namespace sympex::command
