#include "sympex/io/history_file.hpp"

#include "support/errors.hpp"
#include "support/input_files.hpp"

namespace sympex {
namespace {

using testing::refuses;
using HistoryFile = testing::InputFiles;
using Values = std::vector<double>;

const std::string peer_title =
    "PEER NGA STRONG MOTION DATABASE RECORD\n"
    "Made-up event, 1/2/1990, Station 4, 90\n"
    "ACCELERATION TIME SERIES IN UNITS OF G\n";

TEST_F(HistoryFile, ReadsTimeAndValue) {
  for (const char* text : {"0,0\n0.5,2\n2,-1\n", "time;force\n0;0\n0,5;2\n2;-1\n",
                           "# t a\n0 0\n.5 2\n2 -1", "0 0.5 2\n0 2 -1\n"}) {
    const Samples samples = read_history(save(text));
    EXPECT_EQ(samples.times, (Values{0, 0.5, 2})) << text;
    EXPECT_EQ(samples.values, (Values{0, 2, -1})) << text;
  }
  EXPECT_EQ(read_history(save("0 0\n1 0\n1 5\n2 5\n")).times, (Values{0, 1, 1, 2}));
}

TEST_F(HistoryFile, ReadsValuesAloneWithAStep) {
  for (const char* text : {"0\n2.5\n0\n", "0, 2.5, 0", "a\n0\n2,5\n0\n"}) {
    const Samples samples = read_history(save(text), 0.25);
    EXPECT_EQ(samples.times, (Values{0, 0.25, 0.5})) << text;
    EXPECT_EQ(samples.values, (Values{0, 2.5, 0})) << text;
  }
}

TEST_F(HistoryFile, ReadsPeerRecordsOldAndNew) {
  for (const char* header :
       {"NPTS=      7, DT=   .0050 SEC,   \n", "   7    0.00500    NPTS, DT\n"}) {
    const Samples samples = read_history(
        save(peer_title + header +
                 "  .1000000E-02 -.2000000E-02-.3000000E-02   .0000000E+00   .5000000E+00\n"
                 "  .6000000E-01  .7000000E-01  .0000000E+00\n",
             "a.AT2"));
    EXPECT_EQ(samples.values, (Values{1e-3, -2e-3, -3e-3, 0, 0.5, 0.06, 0.07}));
    EXPECT_DOUBLE_EQ(samples.times.back(), 0.03);
  }
}

TEST_F(HistoryFile, RefusesWhatWouldBeMisread) {
  const std::string record = peer_title + "NPTS= 3, DT= .01 SEC\n";
  const std::tuple<std::string, std::optional<double>, const char*> cases[] = {
      {"1\n2\n3\n", {}, "give the time between them"},
      {"0 1\n1 2\n2 3\n", 0.1, "leave 'step' out"},
      {"0 1 1\n1 2 2\n2 3 3\n", {}, "found 3 columns"},
      {"0 1\n2 2\n1 3\n", {}, "sample 3 at 1 follows one at 2"},
      {"0 1\n", {}, "at least two samples"},
      {"1\n2\n", 0.0, "give a positive number"},
      {record + "1 2\n", {}, "ends after 2 of the 3 values"},
      {record + "1 2 3 4\n", {}, "a.txt:5: there are more values"},
      {record + "1 2 3\n", 0.02, "the record's step is 0.01"}};
  for (const auto& one : cases) {
    EXPECT_TRUE(refuses<InputError>([&] { read_history(save(std::get<0>(one)), std::get<1>(one)); },
                                    std::get<2>(one)));
  }
}

}  // namespace
}  // namespace sympex
