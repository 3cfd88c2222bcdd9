#include "sympex/io/report.hpp"

#include "report/draft_file.hpp"
#include "sympex/io/result_reader.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {

void write_report(const std::vector<std::filesystem::path>& results,
                  const std::filesystem::path& page) {
  if (results.empty()) throw InputError("a report needs at least one result file");
  report::DraftFile file(page);
  file.stream() << "<!DOCTYPE html>\n<title>sympex report</title>\n";
  for (const auto& path : results) {
    const ResultReader result(path);
    file.stream() << "<p>" << name_of(result.status()) << ", " << result.frame_count()
                  << " frames</p>\n";
  }
  file.publish();
}

}  // namespace sympex
