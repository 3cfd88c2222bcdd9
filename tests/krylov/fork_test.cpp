#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <vector>

#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex::testing {
namespace {

TEST(Fork, AChildComputesAloneAndTheParentKeepsItsThreads) {
  set_thread_count(2);
  const int threads = thread_count();
  const std::vector<double> ones(400'000, 1.0);
  ASSERT_EQ(kernels::dot(ones, ones), 400'000);

  const pid_t child = fork();
  ASSERT_GE(child, 0);
  if (child == 0) {
    alarm(60);
    const bool is_right = kernels::dot(ones, ones) == 400'000;
    set_thread_count(2);
    _exit(is_right && kernels::dot(ones, ones) == 400'000 && thread_count() == 1 ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
  EXPECT_EQ(thread_count(), threads);
  EXPECT_EQ(kernels::dot(ones, ones), 400'000);
}

}  // namespace
}  // namespace sympex::testing
