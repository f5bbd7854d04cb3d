// Recursive descent over XPath 3.1. Maps, arrays and function items are recognised, in order to be refused by
// name. Neither the recursion nor the tree gets deeper than max_depth.
#include <fmt/format.h>

#include <algorithm>

#include "plan/xpath/names.hpp"
#include "plan/xpath/operators.hpp"
#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"
#include "plan/xpath3/lexer.hpp"
#include "plan/xpath3/syntax.hpp"

namespace xcsl::plan::xpath3 {
namespace {

using Form = Syntax::Kind;

enum class Level : std::uint8_t {
  logical_or,
  logical_and,
  comparison,
  concatenation,
  range,
  sum,
  product,
  set_union,
  intersection,
  operand
};

struct Infix {
  std::string_view text;
  Level level;
  Form form;
  Comparison comparison = Comparison::equal;
  Arithmetic arithmetic = Arithmetic::add;
};

constexpr Infix infixes[] = {
    {"or", Level::logical_or, Form::logical_or},
    {"and", Level::logical_and, Form::logical_and},
    {"=", Level::comparison, Form::general_comparison, Comparison::equal},
    {"!=", Level::comparison, Form::general_comparison, Comparison::not_equal},
    {"<", Level::comparison, Form::general_comparison, Comparison::less},
    {"<=", Level::comparison, Form::general_comparison, Comparison::less_equal},
    {">", Level::comparison, Form::general_comparison, Comparison::greater},
    {">=", Level::comparison, Form::general_comparison, Comparison::greater_equal},
    {"eq", Level::comparison, Form::value_comparison, Comparison::equal},
    {"ne", Level::comparison, Form::value_comparison, Comparison::not_equal},
    {"lt", Level::comparison, Form::value_comparison, Comparison::less},
    {"le", Level::comparison, Form::value_comparison, Comparison::less_equal},
    {"gt", Level::comparison, Form::value_comparison, Comparison::greater},
    {"ge", Level::comparison, Form::value_comparison, Comparison::greater_equal},
    {"is", Level::comparison, Form::node_comparison, Comparison::equal},
    {"<<", Level::comparison, Form::node_comparison, Comparison::less},
    {">>", Level::comparison, Form::node_comparison, Comparison::greater},
    {"||", Level::concatenation, Form::concatenation},
    {"to", Level::range, Form::range},
    {"+", Level::sum, Form::arithmetic, {}, Arithmetic::add},
    {"-", Level::sum, Form::arithmetic, {}, Arithmetic::subtract},
    {"*", Level::product, Form::arithmetic, {}, Arithmetic::multiply},
    {"div", Level::product, Form::arithmetic, {}, Arithmetic::divide},
    {"mod", Level::product, Form::arithmetic, {}, Arithmetic::modulo},
    {"idiv", Level::product, Form::integer_division},
    {"|", Level::set_union, Form::set_union},
    {"union", Level::set_union, Form::set_union},
    {"intersect", Level::intersection, Form::intersection},
    {"except", Level::intersection, Form::difference},
};

struct KindTest {
  std::string_view name;
  std::optional<NodeKind> kind;
};

constexpr KindTest kind_tests[] = {{"node", {}},
                                   {"text", NodeKind::text},
                                   {"comment", NodeKind::comment},
                                   {"processing-instruction", NodeKind::instruction},
                                   {"namespace-node", NodeKind::namespace_},
                                   {"element", NodeKind::element},
                                   {"attribute", NodeKind::attribute},
                                   {"document-node", NodeKind::root},
                                   {"schema-element", NodeKind::element},
                                   {"schema-attribute", NodeKind::attribute}};

template <class Entry, std::size_t size>
const Entry* find_in(const Entry (&table)[size], std::string_view Entry::*key, std::string_view text) {
  const Entry* found = std::ranges::find(table, text, key);
  return found != table + size ? found : nullptr;
}

std::string literal_value(std::string_view literal) {
  std::string value;
  for (std::size_t at = 1; at + 1 < literal.size(); at += literal[at] == literal[0] ? 2 : 1)
    value += literal[at];
  return value;
}

class Parser {
 public:
  explicit Parser(std::string_view source) : tokens_(read_tokens(source)) {}

  Syntax whole_expression() {
    if (peek().kind == Token::Kind::end) throw XPathError(0, "the expression is empty (XPST0003)");
    return ending(expression(), "an operator or the end");
  }

  Syntax whole_type() {
    Syntax node{Form::treat};
    sequence_type(node);
    return ending(std::move(node), "the end of the type");
  }

 private:
  const Token& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
  }
  const Token& take() { return tokens_[next_++]; }
  bool at(std::string_view first, std::string_view second) const {
    return peek().text == first && peek(1).text == second;
  }

  bool accept(std::string_view text) {
    if (peek().text != text) return false;
    ++next_;
    return true;
  }

  void expect(std::string_view text) {
    if (!accept(text)) expected(fmt::format("'{}'", text));
  }

  [[noreturn]] void expected(std::string_view what) const {
    const Token& found = peek();
    throw XPathError(found.offset,
                     found.kind == Token::Kind::end
                         ? fmt::format("expected {}, but the expression ends (XPST0003)", what)
                         : fmt::format("expected {}, but found '{}' (XPST0003)", what, found.text));
  }

  [[noreturn]] void unsupported(std::string_view what, std::string_view remedy) const {
    throw XPathError(peek().offset, fmt::format("{} are not supported; {} (XPST0003)", what, remedy));
  }

  void refuse_unsupported() const {
    const std::string_view word = peek().text;
    const bool opens = peek(1).text == "{" || peek(1).text == "(";
    if ((word == "map" && opens) || word == "?")
      unsupported("maps", "put a table in a file, and read that with doc()");
    if ((word == "array" && opens) || word == "[") unsupported("arrays", "use a sequence, such as (1, 2)");
    if (at("function", "(") || peek(1).text == "#")
      unsupported("function items", "use 'for', or call the function by its name");
  }

  Syntax ending(Syntax&& node, std::string_view what) const {
    if (peek().kind != Token::Kind::end) expected(what);
    return std::move(node);
  }

  /// Ends `node` at the last token taken.
  Syntax close(Syntax&& node) const {
    const Token& last = tokens_[next_ - 1];
    node.end = last.offset + last.text.size();
    for (const Syntax& part : node.operands) node.depth = std::max(node.depth, part.depth + 1);
    for (const Syntax& part : node.predicates) node.depth = std::max(node.depth, part.depth + 1);
    if (node.depth > max_depth) throw XPathError::too_deep(last.offset);
    return std::move(node);
  }

  static Syntax around(Form form, std::size_t begin, Syntax&& first_operand) {
    Syntax node{form, begin};
    node.operands.push_back(std::move(first_operand));
    return node;
  }

  Syntax pair(Form form, std::size_t begin, Syntax&& left, Syntax&& right) const {
    Syntax node = around(form, begin, std::move(left));
    node.operands.push_back(std::move(right));
    return close(std::move(node));
  }

  template <class Parse>
  Syntax nested(const Parse& parse) {
    if (++nesting_ > max_depth / 2) throw XPathError::too_deep(peek().offset);
    Syntax result = parse();
    --nesting_;
    return result;
  }

  std::string_view plain_name(std::string_view what) {
    if (peek().kind != Token::Kind::name || peek().text.starts_with('*') || peek().text.ends_with('*'))
      expected(what);
    return take().text;
  }

  // Expr ::= ExprSingle (',' ExprSingle)*
  Syntax expression() {
    const std::size_t begin = peek().offset;
    Syntax first = single();
    if (peek().text != ",") return first;
    Syntax node = around(Form::sequence, begin, std::move(first));
    while (accept(",")) node.operands.push_back(single());
    return close(std::move(node));
  }

  // ExprSingle ::= ForExpr | LetExpr | QuantifiedExpr | IfExpr | OrExpr
  Syntax single() {
    return nested([&] {
      constexpr std::pair<std::string_view, Form> binders[] = {
          {"for", Form::for_each}, {"let", Form::let}, {"some", Form::some}, {"every", Form::every}};
      for (const auto& [word, form] : binders) {
        if (at(word, "$")) return binding(form, take().offset);
      }
      return at("if", "(") ? conditional() : infix(Level::logical_or);
    });
  }

  Syntax binding(Form form, std::size_t begin) {
    expect("$");
    Syntax node{.kind = form, .begin = begin, .name = plain_name("a variable's name")};
    expect(form == Form::let ? ":=" : "in");
    node.operands.push_back(single());
    if (accept(",")) {
      node.operands.push_back(nested([&] { return binding(form, peek().offset); }));
    } else {
      expect(form == Form::some || form == Form::every ? "satisfies" : "return");
      node.operands.push_back(single());
    }
    return close(std::move(node));
  }

  Syntax conditional() {
    Syntax node{Form::conditional, take().offset};
    expect("(");
    node.operands.push_back(expression());
    expect(")");
    expect("then");
    node.operands.push_back(single());
    expect("else");
    node.operands.push_back(single());
    return close(std::move(node));
  }

  // From OrExpr to IntersectExceptExpr, by precedence.
  Syntax infix(Level weakest) {
    const std::size_t begin = peek().offset;
    const auto next_infix = [&] { return find_in(infixes, &Infix::text, peek().text); };
    Syntax left = typed_operand();
    for (const Infix* sign = nullptr; (sign = next_infix()) && sign->level >= weakest;) {
      left = around(sign->form, begin, std::move(left));
      left.comparison = sign->comparison;
      left.arithmetic = sign->arithmetic;
      const auto continues = [&] { return next_infix() != nullptr && next_infix()->level == sign->level; };
      do {
        take();
        left.operands.push_back(infix(static_cast<Level>(static_cast<int>(sign->level) + 1)));
      } while (sign->form <= Form::set_union && continues());
      if ((sign->level == Level::comparison || sign->level == Level::range) && continues())
        expected("'and', 'or' or the end");
      left = close(std::move(left));
    }
    return left;
  }

  // From InstanceofExpr to ArrowExpr.
  Syntax typed_operand() {
    const std::size_t begin = peek().offset;
    Syntax node = unary();
    while (accept("=>")) {
      if (peek().kind != Token::Kind::name) unsupported("function items", "call the function by its name");
      node = call(around(Form::call, begin, std::move(node)));
    }
    constexpr std::pair<std::string_view, Form> suffixes[] = {{"cast", Form::cast},
                                                              {"castable", Form::castable},
                                                              {"treat", Form::treat},
                                                              {"instance", Form::instance_of}};
    for (const auto& [word, form] : suffixes) {
      if (!at(word, form == Form::instance_of ? "of" : "as")) continue;
      next_ += 2;
      node = around(form, begin, std::move(node));
      if (form == Form::cast || form == Form::castable) {
        node.test.offset = peek().offset;
        node.name = plain_name("an atomic type, such as xs:date");
        node.type.may_be_empty = accept("?");
      } else {
        sequence_type(node);
      }
      node = close(std::move(node));
    }
    return node;
  }

  void sequence_type(Syntax& node) {
    if (at("empty-sequence", "(")) {
      next_ += 2;
      expect(")");
      node.type = {ItemType::none, true};
      return;
    }
    std::size_t parentheses = 0;
    while (accept("(")) ++parentheses;
    refuse_unsupported();
    node.test.offset = peek().offset;
    if (at("item", "(")) {
      next_ += 2;
      expect(")");
    } else if (at_kind_test()) {
      node.type.item = ItemType::node;
      node.test = kind_test();
    } else {
      node.name = plain_name("a type, such as xs:date or element()");
    }
    for (; parentheses > 0; --parentheses) expect(")");
    node.type.may_be_empty = peek().text == "?" || peek().text == "*";
    node.type.may_be_many = peek().text == "+" || peek().text == "*";
    if (!node.type.is_one()) take();
  }

  // UnaryExpr ::= ('-' | '+')* PathExpr ('!' PathExpr)*
  Syntax unary() {
    const std::size_t begin = peek().offset;
    if (peek().text == "-" || peek().text == "+") {
      const Form form = take().text == "-" ? Form::minus : Form::plus;
      return close(around(form, begin, nested([&] { return unary(); })));
    }
    Syntax node = path();
    while (accept("!")) node = pair(Form::map, begin, std::move(node), path());
    return node;
  }

  // PathExpr ::= '/' | ('/' | '//')? StepExpr (('/' | '//') StepExpr)*
  Syntax path() {
    const std::size_t begin = peek().offset;
    const auto at_slash = [&] { return peek().text == "/" || peek().text == "//"; };
    Syntax node = at_slash() ? Syntax{Form::root, begin, begin + 1} : step();
    if (node.kind == Form::root && node.begin == peek().offset && !starts_step(peek(1)) && accept("/"))
      return node;
    while (at_slash()) {
      if (take().text == "//") {
        node =
            pair(Form::path, begin, std::move(node), {.kind = Form::step, .axis = Axis::descendant_or_self});
      }
      node = pair(Form::path, begin, std::move(node), step());
    }
    return node;
  }

  static bool starts_step(const Token& token) {
    if (token.kind != Token::Kind::symbol) return token.kind != Token::Kind::end;
    return token.text == ".." || std::string_view("*@.($").find(token.text) != std::string_view::npos;
  }

  bool at_kind_test() const {
    return peek(1).text == "(" && find_in(kind_tests, &KindTest::name, peek().text) != nullptr;
  }

  // StepExpr ::= (('..' | (AxisName '::' | '@')? NodeTest) | PrimaryExpr) Predicate*
  Syntax step() {
    refuse_unsupported();
    Syntax node{Form::step, peek().offset};
    const bool at_name = peek().kind == Token::Kind::name;
    if (accept("..")) {
      node.axis = Axis::parent;
    } else if (peek().text == "@" || peek().text == "*" || at_kind_test() ||
               (at_name && peek(1).text != "(")) {
      axis_and_test(node);
    } else {
      Syntax value = primary();
      if (peek().text == "(") unsupported("function items", "call the function by its name");
      if (peek().text == "?") refuse_unsupported();
      if (peek().text != "[") return value;
      node = around(Form::filter, node.begin, std::move(value));
    }
    while (accept("[")) {
      if (node.predicates.size() == max_depth) throw XPathError::too_deep(peek().offset);
      node.predicates.push_back(expression());
      expect("]");
    }
    return close(std::move(node));
  }

  void axis_and_test(Syntax& node) {
    std::optional<Axis> axis;
    if (accept("@")) {
      axis = Axis::attribute;
    } else if (peek(1).text == "::") {
      axis = find_axis(peek().text);
      if (!axis) {
        throw XPathError(peek().offset, fmt::format("unknown axis '{}'{} (XPST0003)", peek().text,
                                                    did_you_mean(peek().text, axis_names())));
      }
      next_ += 2;
    }
    if (at_kind_test()) {
      node.test = kind_test();
      if (!axis && node.test.kind == NodeKind::attribute) axis = Axis::attribute;
      if (!axis && node.test.kind == NodeKind::namespace_) axis = Axis::namespace_;
    } else {
      if (peek().kind != Token::Kind::name && peek().text != "*") expected("a name");
      node.test = {
          .kind = principal_kind(axis.value_or(Axis::child)), .name = peek().text, .offset = peek().offset};
      take();
    }
    node.axis = axis.value_or(Axis::child);
  }

  TestSyntax kind_test() {
    const Token& word = take();
    if (word.text.starts_with("schema-")) {
      throw XPathError(
          word.offset,
          fmt::format("{}() needs a schema's types, which rules do not see; write {}() (XPST0008)", word.text,
                      word.text.substr(word.text.find('-') + 1)));
    }
    expect("(");
    TestSyntax test{.kind = find_in(kind_tests, &KindTest::name, word.text)->kind, .offset = peek().offset};
    if (accept(")")) return test;
    if (test.kind == NodeKind::root && at_kind_test() && peek().text.ends_with("element")) {
      test = kind_test();
      test.kind = NodeKind::root;
      if (test.name.empty()) test.name = "*";
    } else if (test.kind == NodeKind::instruction) {
      const bool is_literal = peek().kind == Token::Kind::literal;
      test.name = is_literal ? trim(peek().text.substr(1, peek().text.size() - 2)) : peek().text;
      if (test.name.empty() || name_length(test.name) != test.name.size())
        expected("an instruction's target");
      take();
    } else if (test.kind == NodeKind::element || test.kind == NodeKind::attribute) {
      if (!accept("*")) test.name = plain_name("a name or '*'");
      if (accept(",")) test.annotation = plain_name("a type's name");
      if (!test.annotation.empty() && test.kind == NodeKind::element) accept("?");
    }
    expect(")");
    return test;
  }

  // PrimaryExpr ::= Literal | '$' Name | '(' Expr? ')' | '.' | Name ArgumentList
  Syntax primary() {
    Syntax node{Form::context, peek().offset};
    if (peek().kind == Token::Kind::name) {
      node.kind = Form::call;
      return call(std::move(node));
    }
    if (peek().kind == Token::Kind::number) {
      node.kind = Form::number;
      node.name = take().text;
    } else if (peek().kind == Token::Kind::literal) {
      node.kind = Form::string;
      node.text = literal_value(take().text);
    } else if (accept("$")) {
      node.kind = Form::variable;
      node.name = plain_name("a variable's name");
    } else if (at("(", ")")) {
      next_ += 2;
      node.kind = Form::sequence;
    } else if (accept("(")) {
      Syntax inner = expression();
      expect(")");
      return inner;
    } else if (!accept(".")) {
      expected("a value or a path");
    }
    return close(std::move(node));
  }

  Syntax call(Syntax&& node) {
    node.test.offset = peek().offset;
    node.name = plain_name("a function's name");
    expect("(");
    if (accept(")")) return close(std::move(node));
    do {
      if (peek().text == "?") unsupported("function items", "give the function all its arguments");
      node.operands.push_back(single());
    } while (accept(","));
    expect(")");
    return close(std::move(node));
  }

  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  std::uint32_t nesting_ = 0;
};

}  // namespace

Syntax parse_expression(std::string_view source) { return Parser(source).whole_expression(); }

Syntax parse_sequence_type(std::string_view source) { return Parser(source).whole_type(); }

}  // namespace xcsl::plan::xpath3
