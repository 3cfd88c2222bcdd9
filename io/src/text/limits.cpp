#include "sympex/io/detail/limits.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <iomanip>
#include <limits>
#include <string>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

using detail::message;
namespace fs = std::filesystem;

constexpr double unlimited = std::numeric_limits<double>::infinity();

std::string describe_bytes(double bytes) {
  constexpr std::array units{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  for (; bytes >= 1000 && unit + 1 < units.size(); ++unit) bytes /= 1024;
  return message(std::setprecision(3), bytes, ' ', units[unit]);
}

/// The whole numbers that a kernel file begins with; `otherwise` for each that is not there.
template <std::size_t count>
std::array<double, count> numbers_in(const fs::path& path, double otherwise) {
  std::array<double, count> numbers;
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  for (double& number : numbers) {
    unsigned long long value = 0;
    number = file >> value ? static_cast<double>(value) : otherwise;
  }
  return numbers;
}

/// The lowest memory limit of this process's control group and of the groups above it.
double control_group_limit() {
  double lowest = unlimited;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string id, controllers, group; std::getline(groups, id, ':') &&
                                           std::getline(groups, controllers, ':') &&
                                           std::getline(groups, group);) {
    const bool unified = controllers.empty();
    if (!unified && controllers != "memory") continue;
    const fs::path root = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    const char* file = unified ? "memory.max" : "memory.limit_in_bytes";
    for (fs::path folder = fs::path(group).relative_path();; folder = folder.parent_path()) {
      lowest = std::min(lowest, numbers_in<1>(root / folder / file, unlimited)[0]);
      if (folder.empty()) break;
    }
  }
  return lowest;
}

double resource_limit(int resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return unlimited;
  return static_cast<double>(limit.rlim_cur);
}

}  // namespace

void require_at_most(double count, std::size_t limit, std::string_view what) {
  if (count <= static_cast<double>(limit)) return;
  throw InputError(
      message(what, " is ", std::setprecision(15), count, ", but the limit is ", limit));
}

void require_memory(double bytes, std::string_view what) {
  constexpr double not_worth_asking = 1 << 22;
  if (bytes < not_worth_asking) return;
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  throw InputError("a fuzzer learns nothing from large allocations");
#endif

  const auto page = static_cast<double>(sysconf(_SC_PAGESIZE));
  const auto pages_used = numbers_in<6>("/proc/self/statm", 0);
  const double mapped = page * pages_used[0];
  const double resident = page * pages_used[1];
  const double data = page * pages_used[5];
  const std::array<std::pair<double, const char*>, 4> bounds{{
      {page * static_cast<double>(sysconf(_SC_PHYS_PAGES)) - resident, "on this machine"},
      {control_group_limit() - resident, "under the memory limit of this job or container"},
      {resource_limit(RLIMIT_AS) - mapped, "under 'ulimit -v'"},
      {resource_limit(RLIMIT_DATA) - data, "under 'ulimit -d'"},
  }};
  const auto& [available, where] = *std::min_element(
      bounds.begin(), bounds.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  if (bytes <= available) return;
  throw InputError(message(what, " needs ", describe_bytes(bytes), " of memory, but only ",
                           describe_bytes(std::max(available, 0.0)), " can be had ", where,
                           ". Use a smaller model or more memory."));
}

void require_disk(const fs::path& file, double bytes) {
  std::error_code error;
  const fs::space_info space = fs::space(fs::absolute(file, error).parent_path(), error);
  // A missing folder is reported when the file is created; some network mounts report no size.
  if (error || space.capacity == 0 || bytes <= static_cast<double>(space.available)) return;
  throw IoError(message(file.string(), " needs ", describe_bytes(bytes), ", but only ",
                        describe_bytes(static_cast<double>(space.available)),
                        " is free on its disk. Write fewer frames or choose another folder."));
}

}  // namespace sympex
