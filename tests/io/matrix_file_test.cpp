#include "sympex/io/matrix_file.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <sys/resource.h>

#include <cmath>
#include <cstring>
#include <locale>
#include <string>

#include "support/errors.hpp"
#include "support/input_files.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

using testing::dense;
using testing::error_of;
using testing::Rows;
namespace fs = std::filesystem;
using namespace std::string_literals;

const std::string general = "%%MatrixMarket matrix coordinate real general\n";
const std::string symmetric = "%%MatrixMarket matrix coordinate real symmetric\n";
const std::string skew = "%%MatrixMarket matrix coordinate real skew-symmetric\n";
const std::string array = "%%MatrixMarket matrix array real general\n";

/// ASCII text in units of `width` bytes, with the character in byte `position` of each.
std::string widened(const std::string& text, std::size_t width, std::size_t position) {
  std::string wide(width * text.size(), '\0');
  for (std::size_t k = 0; k < text.size(); ++k) wide[width * k + position] = text[k];
  return wide;
}

class MatrixFile : public testing::InputFiles {
 protected:
  Rows read(const std::string& bytes) const { return dense(read_matrix(save(bytes))); }

  void expect_all_read_as(const Rows& expected, const std::vector<std::string>& files) const {
    for (const std::string& file : files) {
      EXPECT_EQ(error_of([&] { EXPECT_EQ(read(file), expected) << file; }), "") << file;
    }
  }

  void expect_refusals(const std::vector<std::pair<std::string, std::string>>& cases) const {
    for (const auto& one : cases) {
      const std::string error = error_of([&] { read(one.first); });
      EXPECT_NE(error.find(one.second), std::string::npos) << one.first.substr(0, 200) << error;
    }
  }
};

TEST_F(MatrixFile, MirrorsASkewSymmetricEntryWithItsSignChanged) {
  expect_all_read_as({{0, 1}, {-1, 0}},
                     {skew + "2 2 1\n2 1 -1\n", skew + "2 2 1\n1 2 1\n",
                      "%%MatrixMarket matrix array real skew-symmetric\n2 2\n-1\n"});
}

TEST_F(MatrixFile, ReadsEveryFormOfMatrixMarket) {
  expect_all_read_as(
      {{2, -1, 0}, {-1, 0, 0.5}, {0, 0.5, 0}},
      {symmetric + "3 3 3\n1 1 2\n2 1 -1\n3 2 .5", symmetric + "3 3 3\n1 1 2\n1 2 -1\n2 3 .5\n",
       symmetric + "3 3 3\n1 1\xC2\xA0+2\n1 2 -1\n3 2 .5\n",
       symmetric + "3 3 5\n1 1 1.5\n2 1 -1\n3 2 0.5\n1 1 +0.5\n3 3 1e-999\n",
       symmetric + "3 3 4\n1 1 0.2D+01\n2 1 -1d0\n3 2 5.0-001\n3 3 0.0E+00\n",
       symmetric + "3 3 3\n1.0e+00 1.0e+00 2\n2 1 \u22121\n3 2 0,5\n",
       "\n %%MATRIXMARKET\tMatrix Coordinate REAL Symmetric \n%\n\n 3\t3  3\n\n" +
           "1 1 2 % c\n% d\n2 1 -1\n3 2 0.5\n\n"s,
       "%%MatrixMarket matrix array real symmetric\n3 3\n2\n-1\n0\n0\n0.5\n0\n",
       array + "3 3\n2 -1 0 -1 0\n0.5 0 0.5 0\n"});
  EXPECT_EQ(read(array + "2 3\n1\n2\n3\n4\n5\n6\n"), (Rows{{1, 3, 5}, {2, 4, 6}}));
  EXPECT_EQ(read("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n"),
            (Rows{{0, 1}, {1, 1}}));
  EXPECT_EQ(read("%%MatrixMarket vector coordinate integer general\n2 1\n2 7\n"), (Rows{{0}, {7}}));
}

TEST_F(MatrixFile, NamesTheLineOfBadMatrixMarket) {
  expect_refusals({
      {general + "2 2 2\n1 1 1\n2 2 NaN\n", "a.txt:4: 'NaN' is not a finite number"},
      {general + "2 2 1\n1 1 -inf\n", "a.txt:3: '-inf' is not a finite"},
      {general + "2 2 1\n1 1 1e999\n", "a.txt:3: '1e999' is not a finite"},
      {general + "2 2 2\n1 1 1e308\n1 1 1e308\n", "(1,1) add up to more"},
      {general + "2 2 1\n1 1 1.5x\n", "a.txt:3: '1.5x' is not a number"},
      {general + "2 2 1\n0 1 1\n", "a.txt:3: the row '0' is not between 1 and 2"},
      {general + "2 2 1\n1 3 1\n", "a.txt:3: the column '3' is not between"},
      {general + "2 2 1\n1 18446744073709551617 1\n", "is not between"},
      {general + "2 2 1\n1.5 1 1\n", "a.txt:3: expected a whole number"},
      {general + "2 2 1\n1 1 1 0\n", "a.txt:3: expected an entry as 'row column value'"},
      {general + "2 2 2\n1 1 1\n", "ends after 1 of the 2 entries that line 2 promises"},
      {general + "2 2 1\n1 1 1\n2 2 1\n", "a.txt:4: found '2 2 1' beyond the 1 entries"},
      {general + "0 0 0\n", "the matrix is empty"},
      {symmetric + "2 3 0\n", "a.txt:2: a symmetric matrix must be square"},
      {symmetric + "2 2 2\n2 1 4\n1 2 4\n", "both (2,1) and (1,2) are given"},
      {skew + "2 2 1\n1 1 4\n", "a.txt:3: a skew-symmetric matrix has zeros"},
      {array + "2 2\n1 2\n3 4\n", "a.txt:3: this line looks like a row"},
      {"%%MatrixMarket matrix array complex general\n1 1\n1 0\n", "a.txt:1: the matrix is complex"},
      {"%%MatrixMarket matrix array real\n1 1\n1\n", "symmetry is missing"},
  });
  const std::string error = error_of([&] { read_matrix(save("2 2 2\n1 1 1\n2 2 1\n", "K.MTX")); });
  EXPECT_NE(error.find("the banner is missing"), std::string::npos) << error;
}

TEST_F(MatrixFile, ReadsTablesAsPeopleAndProgramsSaveThem) {
  expect_all_read_as(
      {{1.5, -2, 0}, {4, 0.25, 1200}},
      {"1.5,-2,0\n4,0.25,1200\n", " 1.5   -2 0 # first\n\n4\t\t.25 1.2E3",
       "1,5;-2;0\n4;0,25;1200\n", "1,5\t-2\t0\n4\t0,25\t1.200,00\n",
       "\"1,5\",\"-2\",\"0\"\n\"4\",\"0,25\",\"1200\"\n", "1.5,-2,0\n4,0.25,\"1,200.00\"\n",
       "sep=|\n1.5|-2|0\n4|0.25|1'200\n",
       "Stiffness of model 3,,\n,,\nx1,x2,\"x, 3\"\n1.5, -2, 0,\n,,,\n4, 0.25, 1200,\n",
       "# saved by a script\n% and a comment\n1.5 -2 0\n4 0.25 1200\n",
       ";;;\n;a;b;c\n;1,5;-2;0\n;4;0,25;1200\n", ",0,1,2\n0,1.5,-2.0,0.0\n1,4.0,0.25,1200.0\n",
       "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,-2,0\n\"2\",4,0.25,1200\n",
       "name\ta\tb\tc\nrow one\t1.5\t-2\t0\nrow two\t4\t0.25\t1200\n"});
  expect_all_read_as({{1, 5}, {2, 0}}, {"1,5\n2,0\n", "Case 1\n1,5\n2,0\n", "1 5\n2 0\n"});
  expect_all_read_as({{1.5}, {2.05}}, {"Last\n1,5\n2,05\n", "sep=;\n1,5\n2,05\n"});
  EXPECT_EQ(read("1,125;2\n"), (Rows{{1.125, 2}}));
  EXPECT_EQ(read("1.125;2.5\n"), (Rows{{1.125, 2.5}}));
}

TEST_F(MatrixFile, RefusesATableThatIsBrokenOrAmbiguous) {
  expect_refusals({
      {"1,2,3\n4,5\n", "a.txt:2: this row has 2 values, but the first has 3"},
      {"1,2,3\n4,,6\n", "a.txt:2: cell 2 is empty"},
      {"1\t\t\n\t2\t\n\t\t3\n", "a.txt:2: cell 1 is empty"},
      {",7\n3,4\n", "a.txt:2: cell 1 is empty in the first row"},
      {"1.0,2.O\n3,4\n", "a.txt:1: '1.0,2.O' is neither a heading nor a row"},
      {"l,2\n3,4\n", "a.txt:1: 'l,2' is neither"},
      {"#N/A\n1\n2\n", "a.txt:1: '#N/A' is neither"},
      {"1\n#DIV/0!\n2\n", "a.txt:2: '#DIV/0!' is not a number"},
      {"nan,nan\n1,2\n", "a.txt:1: 'nan' is not a finite number"},
      {"1,2\n3,4\nTotal,6\n", "a.txt:3: 'Total' is not a number"},
      {"1.250;2\n3;4\n", "a.txt:1: '1.250' is ambiguous"},
      {"1,250\t2\n3\t4\n", "a.txt:1: '1,250' is ambiguous"},
      {"0,5;2\n1.250;4\n", "a.txt:2: '1.250' and '0,5' on line 1 disagree"},
      {"0,1,2\n1.5,2.0,3.0\n", "a.txt:1: '0,1,2' may be a row or may number the columns"},
      {"1,2,ok\n3,4,ok\n", "a.txt:2: 'ok' is not a number"},
      {"only words\n", "a.txt:1: 'only words' is not a row of numbers"},
      {"\n\n", "the file holds no numbers"},
      {"PK\3\4 and more", "zip archive or a workbook"},
      {"1 2\n3 4\n5 6\n7 8\n9 10\n11 12\n\0\0\0\0"s, "a.txt:7: the line holds a zero byte"},
  });
}

TEST_F(MatrixFile, ReadsAVectorAsARowOrAColumn) {
  for (const std::string& file : {"1.5,0,2\n"s, "f\n1.5\n0\n2\n"s, "1,5\n0\n2\n"s,
                                  general + "1 3 2\n1 3 2\n1 1 1.5\n", array + "3 1\n1.5 0 2\n"}) {
    EXPECT_EQ(read_vector(save(file)), (std::vector{1.5, 0.0, 2.0})) << file;
  }
  const std::string error = error_of([&] { read_vector(save("1,5\n2,5\n")); });
  EXPECT_NE(error.find("found 2 × 2. Give the values alone"), std::string::npos);
}

TEST_F(MatrixFile, DecodesEveryEncodingAndLineEnd) {
  const std::string text = "1,2\r\n3,4\r\n";
  expect_all_read_as(
      {{1, 2}, {3, 4}},
      {text, "1,2\r3,4\r", "\xEF\xBB\xBF" + text, text + "\x1A", "L\xE4nge,\x81\x80\n" + text,
       "1\xA0,2\n3,4", "\xFF\xFE" + widened(text, 2, 0), "\xFE\xFF" + widened(text, 2, 1),
       widened(text, 2, 0), widened(text, 2, 1), "\xFF\xFE\0\0"s + widened(text, 4, 0),
       widened(text, 4, 3)});
  expect_refusals({{"\xFF\xFE" + widened(text, 2, 0) + "5", "damaged"}});
}

TEST_F(MatrixFile, CountsLinesWhereverABlockEnds) {
  for (const std::string padding : {"", " ", "  "}) {
    std::string text = padding;
    for (int line = 0; line < 30'000; ++line) text += "1\r\n";
    expect_refusals(
        {{text + "x", "a.txt:30001: 'x'"}, {widened(text + "x", 2, 0), "a.txt:30001:"}});
  }
}

TEST_F(MatrixFile, IgnoresTheGlobalLocale) {
  struct German : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const std::vector<double> values(1234, 1234.5);
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new German));
  write_vector(folder / "y.mtx", values);
  const std::vector<double> read_back = read_vector(folder / "y.mtx");
  std::locale::global(before);
  EXPECT_EQ(read_back, values);
}

TEST_F(MatrixFile, AWrittenVectorReadsBackExactly) {
  EXPECT_TRUE(rc::check([&](const std::vector<std::uint64_t>& patterns) {
    std::vector<double> values{5e-324, -1.7976931348623157e308};
    for (const std::uint64_t pattern : patterns) {
      double value = 0;
      std::memcpy(&value, &pattern, sizeof value);
      if (std::isfinite(value)) values.push_back(value);
    }
    write_vector(folder / "y.mtx", values);
    RC_ASSERT(read_vector(folder / "y.mtx") == values);
  }));
  EXPECT_THROW(write_vector(folder / "absent/y.mtx", std::vector{1.0}), IoError);
}

TEST_F(MatrixFile, RefusesInputPastALimit) {
  expect_refusals({
      {general + "1000000001 1 0\n", "a.txt:2: the number of rows is 1000000001, but the limit"},
      {general + "9 9 2000000001\n", "a.txt:2: the number of entries is 2000000001, but the"},
      {array + "100000 100000\n1\n", "a.txt:2: the number of entries is 10000000000, but the"},
      {general + "9 9 1000000\n1 1 1\n", "a.txt:2: the header promises 1000000 entries"},
      {std::string(limits::line_bytes + 1, '1'), "a.txt:1: the line is longer than the limit"},
  });
  EXPECT_THROW(require_memory(1e18, "a test"), InputError);
  EXPECT_THROW(require_disk(folder / "out.h5", 1e20), IoError);
  EXPECT_NO_THROW(require_disk("out.h5", 1));
}

TEST_F(MatrixFile, ChecksTheMemoryLimitBeforeItAllocates) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizer needs more address space than the cap leaves";
#endif
  rlimit before{};
  getrlimit(RLIMIT_AS, &before);
  const rlimit capped{rlim_t{1} << 30, before.rlim_max};
  const fs::path path = save(general + "900000000 900000000 1\n1 1 1\n");
  ASSERT_EQ(setrlimit(RLIMIT_AS, &capped), 0);
  const std::string error = error_of([&] { read_matrix(path); });
  setrlimit(RLIMIT_AS, &before);
  EXPECT_NE(error.find("needs 6.71 GiB of memory"), std::string::npos) << error;
}

}  // namespace
}  // namespace sympex
