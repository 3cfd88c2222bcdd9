#include <muParser.h>

#include <algorithm>
#include <cstring>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"
#include "text/formula/expression.hpp"
#include "text/spelling.hpp"

// muParser reads the text, and its reverse Polish code becomes an Expression.
namespace sympex::formula {
namespace {

using detail::message;

// That code names a function by its address, so these have a body of their own but are of no use.
enum Marker { minus, plus, raised, atan2, hypot, modulo, least, greatest };

template <Marker Which, class... Arguments>
double marker(Arguments... /*unused*/) {
  return Which;
}

void define_language(mu::Parser& parser) {
  // The optimiser turns i/49 into i*(1/49), whose floor is 0 at i = 49.
  parser.EnableOptimizer(false);
  parser.DefineInfixOprt("-", marker<minus, double>);
  parser.DefineInfixOprt("+", marker<plus, double>);
  parser.DefineOprt("**", marker<raised, double, double>, mu::prPOW, mu::oaRIGHT);
  parser.ClearConst();
  parser.DefineConst("pi", 3.14159265358979323846);
  parser.DefineConst("e", 2.71828182845904523536);
  // muParser's own set has a random function, and forms of the inverse hyperbolics that cancel.
  parser.ClearFun();
  for (const Function& function : functions()) parser.DefineFun(function.name, function.value);
  parser.DefineFun("atan2", marker<atan2, double, double>);
  parser.DefineFun("hypot", marker<hypot, double, double>);
  parser.DefineFun("mod", marker<modulo, double, double>);
  parser.DefineFun("pow", marker<raised, double, double>);
  parser.DefineFun("min", marker<least, const double*, int>);
  parser.DefineFun("max", marker<greatest, const double*, int>);
}

bool is_name_character(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
}

// The text in muParser's spelling. Refuses what muParser would take in a sense that nobody means.
std::string normalized(const std::string& text) {
  require_at_most(static_cast<double>(text.size()), limits::formula_bytes, "its length");
  std::string result;
  std::size_t depth = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    char c = text[k];
    const char next = text[k + 1];
    if (c == '\t' || c == '\n' || c == '\r') c = ' ';
    if (c < ' ' || c > '~' || c == '"') {
      throw InputError("a formula takes only plain ASCII letters, digits and operators");
    }
    if (c == '^') {
      result += c = '*';  // And once more below, which selects our own operator.
    } else if (c == '=' && next != '=' && (k == 0 || !std::strchr("<>=!", text[k - 1]))) {
      throw InputError("a formula cannot assign; to compare, write ==");
    } else if (c == ',' && depth == 0) {
      throw InputError("a comma stands outside a function's brackets; write decimals with a point");
    } else if (c == '(') {
      require_at_most(static_cast<double>(++depth), limits::formula_nesting, "its nesting");
      result.erase(result.find_last_not_of(' ') + 1);
    } else if (c == ')' && depth > 0) {
      --depth;
    }
    result += c;
  }
  return result;
}

std::string explain(const mu::ParserError& error, const mu::Parser& parser,
                    std::vector<std::string> names) {
  const std::string& token = error.GetToken();
  const std::string name(token.begin(),
                         std::find_if_not(token.begin(), token.end(), is_name_character));
  if (error.GetCode() == mu::ecUNASSIGNABLE_TOKEN && !name.empty() && name[0] > '9') {
    if (parser.GetFunDef().count(name) > 0) return message("write ", name, "(…) with brackets");
    const std::string variables =
        names.empty() ? "no variable is known here" : "the variables are " + detail::joined(names);
    for (const auto& constant : parser.GetConst()) names.push_back(constant.first);
    for (const auto& function : parser.GetFunDef()) names.push_back(function.first);
    const std::string near = name.size() > 1 ? detail::closest_name(name, names) : "";
    return message("unknown name '", detail::excerpt(name), "'; ",
                   near.empty() ? variables : "did you mean '" + near + "'?");
  }
  const auto code = error.GetCode();
  const bool lacks_operator =
      code == mu::ecUNEXPECTED_VAR || code == mu::ecUNEXPECTED_VAL || code == mu::ecUNEXPECTED_FUN;
  // muParser's position is one in the normalised text, which would mislead.
  std::string cause = error.GetMsg();
  cause.erase(std::min({cause.find(" found at "), cause.find(" at "), cause.size()}));
  return detail::excerpt(cause) + (lacks_operator ? "; write products with *" : "");
}

class Translator {
 public:
  explicit Translator(ConstView variables) : variables_(variables), graph_(variables.size()) {}

  Expression translate(const mu::SToken* token) {
    for (; token->Cmd != mu::cmEND; ++token) {
      if (token->Cmd != mu::cmIF && token->Cmd != mu::cmELSE) stack_.push_back(node_for(*token));
    }
    return graph_.extract(pop(), 0, variables_.size());
  }

 private:
  Id pop() {
    if (stack_.empty()) throw InputError("an operand is missing");
    const Id top = stack_.back();
    stack_.pop_back();
    return top;
  }

  Id node_for(const mu::SToken& token) {
    if (token.Cmd == mu::cmVAL) return graph_.constant(token.Val.data2);
    if (token.Cmd == mu::cmVAR) return graph_.variable(token.Val.ptr - variables_.data());
    if (token.Cmd == mu::cmFUNC) return call(token.Fun.cb._pRawFun, token.Fun.argc);
    const Id b = pop();
    const Id a = pop();
    const Id no = graph_.constant(0);
    const Id yes = graph_.constant(1);
    switch (token.Cmd) {
      case mu::cmADD:
        return graph_.make(Op::add, a, b);
      case mu::cmSUB:
        return graph_.make(Op::subtract, a, b);
      case mu::cmMUL:
        return graph_.make(Op::multiply, a, b);
      case mu::cmDIV:
        return graph_.make(Op::divide, a, b);
      case mu::cmLT:
        return graph_.make(Op::less, a, b);
      case mu::cmGT:
        return graph_.make(Op::less, b, a);
      case mu::cmLE:
        return graph_.make(Op::less_equal, a, b);
      case mu::cmGE:
        return graph_.make(Op::less_equal, b, a);
      case mu::cmEQ:
        return graph_.make(Op::equal, a, b);
      case mu::cmNEQ:
        return graph_.make(Op::choose, graph_.make(Op::equal, a, b), no, yes);
      case mu::cmLAND:
        return graph_.make(Op::choose, a, graph_.make(Op::choose, b, yes, no), no);
      case mu::cmLOR:
        return graph_.make(Op::choose, a, yes, graph_.make(Op::choose, b, yes, no));
      case mu::cmENDIF:
        return graph_.make(Op::choose, pop(), a, b);
      default:
        throw InputError("a formula cannot assign; to compare, write ==");
    }
  }

  /// A negative `count` is that of a function that takes any number of arguments.
  Id call(mu::erased_fun_type address, int count) {
    const auto is = [&](auto* function) {
      return address == reinterpret_cast<mu::erased_fun_type>(function);
    };
    Id b = pop();
    if (count < 0) {
      const Op op = is(&marker<least, const double*, int>) ? Op::min : Op::max;
      while (++count < 0) b = graph_.make(op, pop(), b);
      return b;
    }
    for (const Function& function : functions()) {
      if (is(function.value)) return graph_.call(function.name, b);
    }
    if (count == 1) return is(&marker<minus, double>) ? graph_.make(Op::negate, b) : b;
    const Id a = pop();
    if (is(&marker<raised, double, double>)) return graph_.make(Op::power, a, b);
    if (is(&marker<atan2, double, double>)) return graph_.make(Op::atan2, a, b);
    if (is(&marker<hypot, double, double>)) return graph_.make(Op::hypot, a, b);
    const Id periods = graph_.call("floor", graph_.make(Op::divide, a, b));
    return graph_.make(Op::subtract, a, graph_.make(Op::multiply, b, periods));
  }

  ConstView variables_;
  Expression graph_;
  std::vector<Id> stack_;
};

}  // namespace

Expression parse(const std::string& text, const std::vector<std::string>& variables) {
  mu::Parser parser;
  std::vector<double> point(variables.size());
  try {
    define_language(parser);
    for (std::size_t k = 0; k < point.size(); ++k) parser.DefineVar(variables[k], &point[k]);
    parser.SetExpr(normalized(text));
    parser.Eval();  // muParser parses only when it first evaluates.
    return Translator(point).translate(parser.GetByteCode().GetBase());
  } catch (const mu::ParserError& error) {
    throw InputError(explain(error, parser, variables));
  }
}

}  // namespace sympex::formula
