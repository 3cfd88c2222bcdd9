// Lines of numbers that can mean several things, and the text formats of other programs.
#include "support/errors.hpp"
#include "support/input_files.hpp"
#include "sympex/io/matrix_file.hpp"

namespace sympex {
namespace {

using testing::contains;
using testing::error_of;
using testing::Rows;
using Values = std::vector<double>;

const MatrixNeeds stiffness{0, 0, MatrixNeeds::symmetric};
const Rows chain{{4, -1, 0}, {-1, 5, -2.5}, {0, -2.5, 6}};

MatrixNeeds with_format(MatrixNeeds needs, const char* format) {
  needs.format = format;
  return needs;
}

class MatrixText : public testing::InputFiles {
 protected:
  Rows read(const std::string& text, const MatrixNeeds& needs, const char* name = "a.txt") const {
    return testing::dense(read_matrix_as(save(text, name), needs));
  }

  std::string refusal(const std::string& text, const MatrixNeeds& needs,
                      const char* name = "a.txt") const {
    return error_of([&] { read(text, needs, name); });
  }

  Values field(const std::string& text, const std::vector<std::size_t>& points,
               const char* format = "") const {
    return read_field(save(text), points, format);
  }
};

TEST_F(MatrixText, TripletsAreKnownByTheShapeThatIsNeeded) {
  const std::string lower = "1 1 4\n2 1 -1\n2 2 5\n3 2 -2.5\n3 3 6\n";
  EXPECT_EQ(read(lower, stiffness), chain);
  EXPECT_EQ(read(lower + "1 2 -1\n2 3 -2.5\n", {0, 0, MatrixNeeds::square}), chain);
  EXPECT_EQ(read("   1.0000000e+00   1.0000000e+00   7.0000000e+00\n", {2, 0}), (Rows{{7}, {0}}));
  EXPECT_EQ(read("row,col,value\n1,1,7\n1,1,1\n2,3,0\n", {2, 0}), (Rows{{8, 0, 0}, {0, 0, 0}}));
  EXPECT_EQ(read("1 1 2\n2 1 -1\n2 2 2\n", stiffness), (Rows{{2, -1}, {-1, 2}}));
}

TEST_F(MatrixText, ATableOfThreeColumnsStaysATable) {
  EXPECT_EQ(read("4 -1 0\n-1 5 -2.5\n0 -2.5 6\n", stiffness), chain);
  EXPECT_EQ(read("2 1 1\n1 2 1\n1 1 2\n", stiffness), (Rows{{2, 1, 1}, {1, 2, 1}, {1, 1, 2}}));
  EXPECT_EQ(read("1 0 0\n0 1 2\n", {2, 0}), (Rows{{1, 0, 0}, {0, 1, 2}}));
}

TEST_F(MatrixText, NamesBothReadingsWhereBothFitAndEachAdviceGivesItsOwn) {
  const std::string text = "1 1 3.0\n2 1 0.25\n";
  EXPECT_TRUE(contains(refusal(text, {2, 0}), "format = \"triplets\""));
  EXPECT_TRUE(contains(refusal(text, {2, 0}), "format = \"table\""));
  EXPECT_EQ(read(text, with_format({2, 0}, "triplets")), (Rows{{3}, {0.25}}));
  EXPECT_EQ(read(text, with_format({2, 0}, "table")), (Rows{{1, 1, 3}, {2, 1, 0.25}}));
  EXPECT_TRUE(contains(refusal("1 1 2\n1 2 2\n2 2 9\n", stiffness), "two ways"));
}

TEST_F(MatrixText, RefusesTripletsThatCountFromZeroOrFollowASize) {
  const std::string entries = "1 1 4\n2 1 -1\n2 2 5\n";
  EXPECT_TRUE(contains(refusal(entries + "0 0 1\n", stiffness), "a.txt:4: 0 is no index"));
  EXPECT_TRUE(contains(refusal("2 2 3\n" + entries, stiffness), "the banner is missing"));
}

TEST_F(MatrixText, IndexAndValueAreToldFromADecimalComma) {
  for (const char* text : {"1,0\n2,0\n3,250\n", "sep=;\n1,0\n2,0\n3,250\n"}) {
    const std::string error = error_of([&] { field(text, {3}); });
    EXPECT_TRUE(contains(error, "format = \"pairs\""));
    EXPECT_TRUE(contains(error, "format = \"decimal-comma\""));
  }
  EXPECT_EQ(field("1,0\n2,0\n3,250\n", {3}, "pairs"), (Values{0, 0, 250}));
  EXPECT_EQ(field("1,0\n2,0\n3,25\n", {3}, "decimal-comma"), (Values{1, 2, 3.25}));
  EXPECT_EQ(field("1,0.5\n2,0\n3,250\n", {3}), (Values{0.5, 0, 250}));
  EXPECT_EQ(field("4 250\n", {5}, "pairs"), (Values{0, 0, 0, 250, 0}));
  EXPECT_EQ(field("2 1 0.5\n4 1 250\n", {5}), (Values{0, 0.5, 0, 250, 0}));
}

TEST_F(MatrixText, AFieldHasTheShapeOfItsGridOrIsFlat) {
  const Values values{1, 1, 3, 2, 1, 6};
  EXPECT_EQ(field("1 1 3\n2 1 6\n", {2, 3}), values);
  EXPECT_EQ(field("1 1 3 2 1 6\n", {2, 3}), values);
  EXPECT_TRUE(contains(error_of([&] {
                         field("1 1 3\n2 1 6\n", {3, 2});
                       }),
                       "the array is 2 × 3, but the grid is 3 × 2"));
}

TEST_F(MatrixText, AVectorBecomesTheColumnOrDiagonalThatIsNeeded) {
  EXPECT_EQ(read("0 1\n", {2, 0}), (Rows{{0}, {1}}));
  EXPECT_EQ(read("2\n3\n", {2, 2, MatrixNeeds::symmetric, true}), (Rows{{2, 0}, {0, 3}}));
}

TEST_F(MatrixText, ReadsAbaqusAndCalculiX) {
  EXPECT_EQ(read("1 1  4.0e+00\n2 1 -1.0e+00\n2 2 5\n3 2 -2.5\n3 3 6\n", stiffness, "K.mtx"),
            chain);
  // Node 10 comes after node 2, whatever the order of the lines.
  EXPECT_EQ(read("10,1, 10,1, 6\n2,1, 2,1, 4\n2,3, 2,1, -1\n2,3, 2,3, 5\n10,1, 2,3, -2.5\n",
                 stiffness, "job_STIF1.mtx"),
            chain);
  EXPECT_TRUE(contains(refusal("1,1, 1,1, 2\n", {3, 3, MatrixNeeds::symmetric}, "job_MASS1.mtx"),
                       "FORMAT=COORDINATE"));
  EXPECT_EQ(read("1 1 4\n1 2 -1\n2 2 5\n1 3 0\n2 3 -2.5\n3 3 6\n", {}, "job.sti"), chain);
}

TEST_F(MatrixText, ReadsWhatOctaveSaves) {
  const std::string text =
      "# Created by Octave\n# name: title\n# type: string\n# elements: 1\n# length: 3\n1 2\n\n\n"
      "# name: B\n# type: sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 1\n1 1 3\n2 1 0.25\n\n\n"
      "# name: A\n# type: matrix\n# rows: 2\n# columns: 3\n 1 2 3\n 4 5 6\n";
  const std::string path = save(text).string();
  EXPECT_EQ(testing::dense(read_matrix(path + ":/B")), (Rows{{3}, {0.25}}));
  EXPECT_EQ(testing::dense(read_matrix(path + ":/A")), (Rows{{1, 2, 3}, {4, 5, 6}}));
  EXPECT_TRUE(contains(refusal(text, {}), "The file holds: B A"));
}

TEST_F(MatrixText, ReadsHarwellBoeingAndRutherfordBoeing) {
  const std::string formats = "(4I2)           (5I1)           (1P,3D10.3)\n";
  const std::string data =
      " 1 3 5 6\n12233\n 4.000D+00-1.000D+00 5.000D+00\n-2.500D+00 6.000D+00\n";
  EXPECT_EQ(read("Chain\n 4 1 1 2\nrsa 3 3 5 0\n" + formats + data, {}), chain);
  EXPECT_EQ(read("Chain\n 5 1 1 2 1\nRSA 3 3 5 0\n" + formats + "F 1 0\n" + data + " 1 2 3\n", {}),
            chain);
  const std::string start = "Chain\n 4 1 1 2 0\n";
  EXPECT_TRUE(contains(refusal(start + "RSA 3 3 5 0\n" + formats + data.substr(0, 46), {}), "cut"));
  EXPECT_TRUE(contains(refusal(start + "RSE 3 3 5 0\n" + formats + data, {}), "assemble it"));
}

}  // namespace
}  // namespace sympex
