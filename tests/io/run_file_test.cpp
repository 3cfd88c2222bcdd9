#include "sympex/io/run_file.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <cmath>
#include <fstream>
#include <limits>
#include <locale>

#include "support/errors.hpp"
#include "sympex/io/detail/limits.hpp"

namespace sympex {
namespace {

using testing::contains;
using testing::error_of;
using Values = std::vector<double>;

double at(const std::string& text, double x) {
  return Formula(text, {"x"})({x});
}

std::string error_of_time(const std::string& text, const std::vector<std::string>& overrides = {}) {
  return error_of([&] {
    const RunFile file = RunFile::parse(text, "a.toml", overrides);
    file.section("time").number("start", 0);
    file.section("time").number("step");
    file.section("method").choice("krylov", {"auto", "lanczos"}, "auto");
    file.section("output").count("every", 1);
    file.refuse_unknown_keys();
  });
}

TEST(Formula, FollowsTheRulesOfMathematics) {
  const std::pair<const char*, double> cases[] = {
      {"-x^2", -9},           {"-3^2", -9},          {"-(x-1)^2", -4},
      {"2^-x", 0.125},        {"2^x^2", 512},        {"x**2", 9},
      {"1-x^2/9", 0},         {"12/x/2", 2},         {"x*-x", -9},
      {"x - -1", 4},          {"abs (\n-x )", 3},    {"mod(-1, x)", 2},
      {"min(4, x, 5)", 3},    {"max(x, 1e1)", 10},   {"x >= 3 ? .5 : 7", 0.5},
      {"x != 3 || x < 0", 0}, {"sign(-x)", -1},      {"+x", 3},
      {"0.5 && 1", 1},        {"2^(x)^2", 512},      {"abs(-x)^2", 9},
      {"(x-1)^2^3", 256},     {"(x+1)^2.5", 32},     {"(x-1)^20", 1048576},
      {"(x-1)^2e0", 4},       {"2^-(x-1)^2", 0.0625}};
  for (const auto& [text, value] : cases) EXPECT_EQ(at(text, 3), value) << text;
  EXPECT_EQ(at("pi", 0), std::acos(-1.0));
  EXPECT_DOUBLE_EQ(at("log(e^x)", 2), 2);
  EXPECT_DOUBLE_EQ(at("sech(x)", std::log(2.0)), 0.8);
  EXPECT_EQ(at("sech(x)", 1000), 0);
  EXPECT_DOUBLE_EQ(at("asinh(x)", -1e-20), -1e-20);
}

TEST(Formula, IsEvaluatedAsWritten) {
  EXPECT_EQ(at("floor(x / 49)", 49), 1);
  const double x = 1e9 + 0.25;
  EXPECT_EQ(at("(x - 1e9) / 0.3", x), 0.25 / 0.3);
  EXPECT_EQ(at("0.7 * (x - 1e9)", x), 0.7 * 0.25);
}

TEST(Formula, RefusesWhatWouldBeMisread) {
  const std::size_t deep = limits::formula_nesting + 1;
  const std::pair<std::string, const char*> cases[] = {
      {"0,5", "decimals with a point"},
      {"x = 1", "cannot assign"},
      {"y + 1", "unknown name 'y'; the variables are x"},
      {"sqr(x)", "did you mean 'sqrt'?"},
      {"sin x", "with brackets"},
      {"2 x", "write products with *"},
      {"2 − x", "ASCII"},
      {"(x", "arenthesis"},
      {"", "empty"},
      {"1/(x-3)", "is not finite (infinite) at x = 3"},
      {"max(0, sqrt(-x))", "is not finite (NaN) at x = 3"},
      {std::string(deep, '(') + "x" + std::string(deep, ')'), "nesting"},
      {std::string(limits::formula_bytes + 1, '1'), "length"}};
  for (const auto& entry : cases) {
    EXPECT_TRUE(contains(error_of([&] { at(entry.first, 3); }), entry.second));
  }
}

TEST(Formula, SamplesAnyRangeOfAGrid) {
  Sites sites = Sites::of_grid({{1, 2}, {3, 4, 5}});
  sites.begin = 2;
  sites.end = 5;
  Values values(3);
  Formula("100*t + 10*x + y", {"x", "y", "t"}).sample(sites, values, 7);
  EXPECT_EQ(values, (Values{715, 723, 724}));
  Formula("x", {"x", "y"}).sample(sites, values);
  EXPECT_EQ(values, (Values{1, 2, 2}));
}

TEST(RunFile, IgnoresTheGlobalLocale) {
  struct DecimalComma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const std::locale before = std::locale::global({std::locale::classic(), new DecimalComma});
  const RunFile file = RunFile::parse("[a]\nb = 1.250\nc = 'max(1.500,2.500)'", "a.toml");
  const Values values{file.section("a").number("b"), file.section("a").number("c")};
  const std::string text = file.to_toml();
  std::locale::global(before);
  EXPECT_EQ(values, (Values{1.25, 2.5}));
  EXPECT_TRUE(contains(text, "b = 1.25\n"));
}

TEST(RunFile, NamesThePlaceAndTheWayOut) {
  const std::pair<const char*, const char*> cases[] = {
      {"[time]\nstpe = 1", "a.toml:2: unknown key 'time.stpe'; did you mean 'time.step'?"},
      {"[time]\nstep = 1\nSTART = 1", "a.toml:3: unknown key 'time.START'; did you mean"},
      {"[time]\nstep = 1\nevery = 1", "did you mean 'output.every'?"},
      {"[time]\nstep = 1\ncolour = 1", "[time] takes start, step"},
      {"\n[tmie]\nstep = 1", "a.toml:2: unknown section [tmie]; did you mean [time]?"},
      {"[time]\nstep = 1\n[plugin]", "a.toml:3: unknown section [plugin]; the sections are"},
      {"\n[time]", "a.toml:2: 'time.step' is missing"},
      {"step = 1", "a.toml:1: 'step' must stand under a section"},
      {"[time]\nstep = nan", "a.toml:2: time.step: expected a finite number, not nan"},
      {"[time]\nstep = 2020-01-01", "expected a finite number, not a date"},
      {"[time]\nstep = 0,5", "write decimals with a point"},
      {"[time]\nstep = .5", "a digit on each side"},
      {"[time]\nstep = 1\nstep = 2", "a.toml:3: 'step = 2' is not valid TOML"},
      {"[method]\nkrylov = lanczos", "need quotes"},
      {"[time]\nstep = 1\n[method]\nkrylov = 'Lancsos'", "did you mean 'lanczos'?"},
      {"[time]\nstep = 1\n[output]\nevery = 2.5", "a.toml:4: output.every: expected a whole"},
      {"[time]\nstep = 1\n[output]\nevery = -1", "expected a whole"},
      {"[time]\nstep = 1\n[output]\nevery = 1e30", "limit"},
      {"[a.a.a.a.a.a.a.a.a.a]", "a.toml:1: too many dots"}};
  for (const auto& [text, part] : cases) EXPECT_TRUE(contains(error_of_time(text), part));
  EXPECT_EQ(error_of_time("[time] # ..........\nstep = '.1+.1+.1+.1+.1+.1+.1+.1+.1'"), "");
  EXPECT_TRUE(contains(error_of_time("", {"time.stpe=1"}), "--set: unknown key 'time.stpe'"));
  EXPECT_TRUE(contains(error_of_time("", {"time.step=x"}), "--set: time.step: \"x\""));
  for (const char* assignment : {"step=1", "time.step", "time.step="}) {
    EXPECT_TRUE(contains(error_of_time("", {assignment}), "write section.key=value"));
  }
}

TEST(RunFile, OverridesAreTomlOrElseText) {
  const RunFile file = RunFile::parse(
      "[a]\nx = 1", "a.toml", {"a.x=2", "a.x = .5", "a.n=[3, 1e3]", "b.s=heks", "b.f=x==1"});
  EXPECT_EQ(file.section("a").number("x"), 0.5);
  EXPECT_EQ(file.section("a").counts("n"), (std::vector<std::size_t>{3, 1000}));
  EXPECT_EQ(file.section("b").text("s"), "heks");
  EXPECT_EQ(file.section("b").formula("f", {"x"})({1}), 1);
}

TEST(RunFile, WritesDefaultsThatReadBackExactly) {
  EXPECT_TRUE(rc::check([](double number) {
    const auto text = *rc::gen::container<std::string>(rc::gen::inRange<char>(1, 127));
    const double infinity = std::numeric_limits<double>::infinity();
    const RunFile first = RunFile::parse("", "a.toml");
    first.section("a").number("x", number);
    first.section("a").number("limit", infinity);
    first.section("a").text("odd key", text);
    const RunFile second = RunFile::parse(first.to_toml(), "a.toml");
    RC_ASSERT(second.section("a").number("x") == number);
    RC_ASSERT(second.section("a").number("limit", infinity) == infinity);
    RC_ASSERT(second.section("a").text("odd key") == text);
    RC_ASSERT(second.to_toml() == first.to_toml());
  }));
}

TEST(RunFile, ListsChangedKeys) {
  const RunFile file = RunFile::parse("[a]\nsame = 1\nlist = 2\nother = 3\nnew = 4", "a.toml");
  for (const char* key : {"same", "list", "other", "new"}) file.section("a").number(key);
  std::string changes;
  for (const auto& [key, before, now] :
       file.changes_since("[a]\nsame = 1.0\nlist = [2]\nother = 3.5\nold = 'x'")) {
    changes.append(key).append(":").append(before).append(">").append(now).append(" ");
  }
  EXPECT_EQ(changes, "a.other:3.5>3 a.new:>4 a.old:\"x\"> ");
}

TEST(RunFile, ReadsFieldsInEveryFormAndListsTheirFiles) {
  const std::filesystem::path folder = ::testing::TempDir();
  const std::filesystem::path table = folder / "run_file_test_field.csv";
  std::ofstream(table) << "5\n6\n7\n";
  const RunFile file = RunFile::parse(
      "[a]\nn = 2\nl = [1, '1/2', 3]\nf = 'i^2'\nt = { file = 'run_file_test_field.csv' }\n"
      "m = [[1, 2],\n[3]]\nbare = 'q0.mtx'",
      folder / "a.toml");
  const Section a = file.section("a");
  Sites sites(3);
  sites.begin = 1;
  EXPECT_EQ(a.field("n", sites), (Values{2, 2}));
  EXPECT_EQ(a.field("l", sites), (Values{0.5, 3}));
  EXPECT_EQ(a.field("f", sites), (Values{4, 9}));
  EXPECT_EQ(a.field("t", sites), (Values{6, 7}));
  EXPECT_TRUE(contains(error_of([&] { a.field("t", Sites(4)); }), "has 3 values, but 4 are"));
  EXPECT_TRUE(contains(error_of([&] { a.field("bare", sites); }), "{ file = \"q0.mtx\" }"));
  EXPECT_TRUE(contains(error_of([&] { a.matrix("m"); }), "a.toml:7: a.m: expected a row of 2"));
  ASSERT_EQ(file.input_files().size(), 1U);
  EXPECT_EQ(file.input_files()[0].key, "a.t");
  EXPECT_EQ(file.input_files()[0].file, table);
  std::filesystem::remove(table);
}

TEST(RunFile, ReadsHistoriesInEveryForm) {
  const std::filesystem::path folder = ::testing::TempDir();
  std::ofstream(folder / "run_file_test_pairs.csv") << "0,0\n2,4\n";
  std::ofstream(folder / "run_file_test_values.txt") << "0\n2\n4\n";
  const Values rows{0, 0, 2, 4};
  const RunFile file =
      RunFile::parse(R"([a]
      formula = '2*t'
      rows = [[0, 0], [2, 4]]
      timed = { times = [0, 2], values = [0, 4] }
      sampled = { values = [0, 1], step = 2, scale = 4 }
      pairs = { file = 'run_file_test_pairs.csv' }
      values = { file = 'run_file_test_values.txt', step = 1 }
      pulse = 'abs(t - 0.3) < 1e-9')",
                     folder / "a.toml")
          .with({{"a.function", [](double t) { return 2 * t; }}, {"a.array", Array{rows, {2, 2}}}});
  const Section a = file.section("a");
  for (const char* key :
       {"formula", "rows", "timed", "sampled", "pairs", "values", "function", "array"}) {
    EXPECT_EQ(a.history(key)(1.5), 3) << key;
  }
  EXPECT_TRUE(a.history("absent", 1).is_constant());
  EXPECT_GE(a.history("pulse").finder()(0, 1).size(), 4U);
  EXPECT_EQ(file.fingerprints().size(), 2U);
  for (const InputFile& input : file.input_files()) std::filesystem::remove(input.file);
}

TEST(RunFile, RefusesWrongHistoriesAndFileTables) {
  const auto error_for = [](const std::string& value) {
    return error_of(
        [&] { RunFile::parse("[a]\nh = " + value, "a.toml").section("a").history("h"); });
  };
  EXPECT_TRUE(contains(error_for("{ file = 'a.csv', stpe = 1 }"), "did you mean 'step'"));
  EXPECT_TRUE(contains(error_for("{ values = [1, 2] }"), "{ values, step }"));
  EXPECT_TRUE(contains(error_for("{ values = [1, 2], step = 0 }"), "a positive step"));
  EXPECT_TRUE(contains(error_for("[1, 2]"), "rows of time and value"));
  EXPECT_TRUE(contains(error_for("[[1, 2], [0, 1]]"), "a.toml:2: a.h: the times must not fall"));
  EXPECT_TRUE(contains(error_for("'quake.AT2'"), "write { file = \"quake.AT2\" }"));
  const Section a =
      RunFile::parse("[a]\nm = { file = 'B.txt', format = 'triplet' }", "a.toml").section("a");
  EXPECT_TRUE(contains(error_of([&] { a.matrix("m"); }), "did you mean 'triplets'"));
}

TEST(RunFile, GivesListsAndFilesTheShapeThatIsNeeded) {
  const std::filesystem::path path = ::testing::TempDir() + "run_file_test_triplets.txt";
  std::ofstream(path) << "1 1 5\n2 1 6\n3 2 7\n";
  const Section a = RunFile::parse(
                        "[a]\nflat = [1, 2, 3]\ngrid = [[1, 2, 3], [4, 5, 6]]\n"
                        "b = { file = 'run_file_test_triplets.txt', format = 'triplets' }",
                        path.parent_path() / "a.toml")
                        .section("a");
  EXPECT_EQ(a.matrix("flat", {0, 3}).rows, 1U);
  EXPECT_EQ(a.matrix("flat", {3, 3, MatrixNeeds::square, true}).columns, 3U);
  EXPECT_EQ(a.matrix("b", {3, 0}).values, (Values{5, 6, 7}));
  EXPECT_EQ(a.field("grid", Sites::of_grid({{0, 1}, {0, 1, 2}})), (Values{1, 2, 3, 4, 5, 6}));
  const auto transposed = [&] { a.field("grid", Sites::of_grid({{0, 1, 2}, {0, 1}})); };
  EXPECT_TRUE(contains(error_of(transposed), "a list of 3 items along axis 1"));
  std::filesystem::remove(path);
}

}  // namespace
}  // namespace sympex
