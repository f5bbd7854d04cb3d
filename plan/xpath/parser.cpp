// Recursive descent over XPath 1.0, with `if`, `some` and `every` from XPath 2.0. No word is reserved: a name
// is an operator or a keyword only where XPath 1.0 allows nothing else, so `if/some div div` is a path
// divided by a path. It refuses `a b`. Neither the recursion nor the tree gets deeper than max_depth.
// Tested by tests/rules/cases/xpath.txt.

#include "plan/xpath/parser.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/xpath/lexer.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/operators.hpp"
#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;

bool is_node_type(std::string_view name) {
  return name == "node" || name == "text" || name == "comment" || name == "processing-instruction";
}

std::string_view unquoted(const Token& literal) { return literal.text.substr(1, literal.text.size() - 2); }

/// What to write in place of a word that stands where an operator should.
std::string operator_hint(std::string_view word) {
  constexpr std::pair<std::string_view, std::string_view> spellings[] = {
      {"eq", "="},  {"ne", "!="},   {"lt", "<"},  {"le", "<="},   {"gt", ">"},
      {"ge", ">="}, {"and", "and"}, {"or", "or"}, {"div", "div"}, {"mod", "mod"}};
  for (const auto& [written, meant] : spellings) {
    if (ascii_lower(word) == written && word != meant) return fmt::format("; write '{}'", meant);
  }
  return "";
}

class Parser {
 public:
  explicit Parser(std::string_view source) : tokens_(tokenize(source)) {}

  Syntax whole() {
    if (peek().kind == Token::Kind::end) throw XPathError(0, "the expression is empty");
    Syntax result = expression();
    if (peek().kind != Token::Kind::end) expected("an operator or the end");
    return result;
  }

 private:
  const Token& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
  }
  const Token& take() { return tokens_[next_++]; }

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
    if (found.kind == Token::Kind::end) {
      throw XPathError(found.offset, fmt::format("expected {}, but the expression ends", what));
    }
    throw XPathError(found.offset, fmt::format("expected {}, but found '{}'{}", what, found.text,
                                               operator_hint(found.text)));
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

  static Syntax around(Kind kind, std::size_t begin, Syntax&& first_operand) {
    Syntax node{.kind = kind, .begin = begin};
    node.operands.push_back(std::move(first_operand));
    return node;
  }

  template <typename Parse>
  Syntax nested(Parse parse) {
    if (++nesting_ > max_depth) throw XPathError::too_deep(peek().offset);
    Syntax result = parse();
    --nesting_;
    return result;
  }

  // Expr ::= UnaryExpr (Operator UnaryExpr)*, by precedence
  Syntax expression(Precedence weakest = Precedence::logical_or) {
    const std::size_t begin = peek().offset;
    Syntax left = nested([&] { return unary(weakest); });
    for (const Operator* op = nullptr; (op = find_operator(peek().text)) && op->precedence >= weakest;) {
      left = around(op->kind, begin, std::move(left));
      left.text_offset = take().offset;
      left.comparison = op->comparison;
      left.arithmetic = op->arithmetic;
      const bool takes_many = op->kind != Kind::compare && op->kind != Kind::arithmetic;
      do {
        left.operands.push_back(nested([&] { return expression(tighter(op->precedence)); }));
      } while (takes_many && accept(op->text));
      left = close(std::move(left));
    }
    return left;
  }

  // UnaryExpr ::= '-' UnaryExpr | IfExpr | QuantifiedExpr | PathExpr
  Syntax unary(Precedence weakest) {
    const std::size_t begin = peek().offset;
    if (weakest <= Precedence::negate && accept("-")) {
      return close(around(Kind::negate, begin, expression(Precedence::negate)));
    }
    if (peek().text == "if" && peek(1).text == "(") return conditional();
    if (peek(1).kind == Token::Kind::variable) {
      if (accept("some")) return quantified(Kind::some, begin);
      if (accept("every")) return quantified(Kind::every, begin);
      if (peek().text == "for" || peek().text == "let") {
        throw XPathError(
            begin,
            fmt::format("XPath 1.0 has no '{}' expression; use 'some', 'every' or a <let>", peek().text));
      }
    }
    return path();
  }

  // IfExpr ::= 'if' '(' Expr ')' 'then' Expr 'else' Expr
  Syntax conditional() {
    Syntax node{.kind = Kind::conditional, .begin = take().offset};
    expect("(");
    node.operands.push_back(expression());
    expect(")");
    expect("then");
    node.operands.push_back(expression());
    expect("else");
    node.operands.push_back(expression());
    return close(std::move(node));
  }

  // QuantifiedExpr ::= ('some' | 'every') Variable 'in' Expr (',' Variable 'in' Expr)* 'satisfies' Expr
  Syntax quantified(Kind kind, std::size_t begin) {
    if (peek().kind != Token::Kind::variable) expected("a variable");
    Syntax node{.kind = kind, .begin = begin, .text = take().text.substr(1)};
    expect("in");
    node.operands.push_back(expression());
    if (accept(",")) {
      node.operands.push_back(nested([&] { return quantified(kind, peek().offset); }));
    } else {
      expect("satisfies");
      node.operands.push_back(expression());
    }
    return close(std::move(node));
  }

  // PathExpr ::= '/' | ('/' | '//')? Step (('/' | '//') Step)* | FilterExpr (('/' | '//') Step)*
  Syntax path() {
    const std::size_t begin = peek().offset;
    Syntax node{.kind = Kind::context, .begin = begin, .end = begin};
    if (peek().text == "/" || peek().text == "//") {
      node.kind = Kind::root;
      node.end = begin + 1;
      if (!starts_step(peek(1)) && accept("/")) return node;
    } else if (accept(".")) {
      node.end = begin + 1;
    } else if (starts_step(peek()) && !at_call()) {
      node = step(std::move(node), begin);
    } else {
      node = filter();
    }
    while (peek().text == "/" || peek().text == "//") {
      if (take().text == "//") {
        node = around(Kind::step, begin, std::move(node));
        node.axis = Axis::descendant_or_self;
        node = close(std::move(node));
      }
      node = step(std::move(node), begin);
    }
    return node;
  }

  static bool starts_step(const Token& token) {
    return token.kind == Token::Kind::name || token.text == "*" || token.text == "@" || token.text == "." ||
           token.text == "..";
  }

  bool at_call() const {
    return peek().kind == Token::Kind::name && peek(1).text == "(" && !is_node_type(peek().text);
  }

  // Step ::= '.' | '..' | (AxisName '::' | '@')? NodeTest Predicate*
  Syntax step(Syntax&& input, std::size_t begin) {
    Syntax node = around(Kind::step, begin, std::move(input));
    if (accept("..")) {
      node.axis = Axis::parent;
    } else if (!accept(".")) {
      node.axis = axis();
      node_test(node);
      predicates(node);
    }
    return close(std::move(node));
  }

  Axis axis() {
    if (accept("@")) return Axis::attribute;
    if (peek().kind != Token::Kind::name || peek(1).text != "::") return Axis::child;
    const Token& name = take();
    const auto found = find_axis(name.text);
    if (!found) {
      throw XPathError(name.offset,
                       fmt::format("unknown axis '{}'{}", name.text, did_you_mean(name.text, axis_names())));
    }
    take();
    return *found;
  }

  // NodeTest ::= '*' | NCName ':*' | QName | NodeType '(' ')' | 'processing-instruction' '(' Literal ')'
  void node_test(Syntax& node) {
    if (peek().kind != Token::Kind::name && peek().text != "*") expected("a name");
    if (at_call()) {
      throw XPathError(peek().offset,
                       fmt::format("a function cannot be a step in XPath 1.0; write {}(path)", peek().text));
    }
    const Token& name = take();
    node.text_offset = name.offset;
    if (!is_node_type(name.text) || !accept("(")) {
      node.text = name.text;
      node.node_kind = principal_kind(node.axis);
      return;
    }
    if (name.text == "text") node.node_kind = NodeKind::text;
    if (name.text == "comment") node.node_kind = NodeKind::comment;
    if (name.text == "processing-instruction") {
      node.node_kind = NodeKind::instruction;
      if (peek().kind == Token::Kind::literal) node.text = take().text;
    }
    expect(")");
  }

  // Predicate ::= '[' Expr ']'
  void predicates(Syntax& node) {
    while (accept("[")) {
      if (node.predicates.size() == max_depth) throw XPathError::too_deep(peek().offset);
      node.predicates.push_back(expression());
      expect("]");
    }
  }

  // FilterExpr ::= PrimaryExpr Predicate*
  Syntax filter() {
    const std::size_t begin = peek().offset;
    Syntax node = primary();
    if (peek().text != "[") return node;
    node = around(Kind::filter, begin, std::move(node));
    predicates(node);
    return close(std::move(node));
  }

  // PrimaryExpr ::= Variable | Literal | Number | '(' Expr ')' | QName '(' (Expr (',' Expr)*)? ')'
  Syntax primary() {
    if (accept("(")) {
      Syntax inner = expression();
      if (peek().text == ",") {
        throw XPathError(peek().offset,
                         "XPath 1.0 has no sequences; join tests with 'or', and paths with '|'");
      }
      expect(")");
      return inner;
    }
    if (peek().kind == Token::Kind::symbol || peek().kind == Token::Kind::end) expected("a value or a path");
    const Token& token = take();
    Syntax node{.kind = Kind::number, .begin = token.offset, .text = token.text};
    if (token.kind == Token::Kind::literal) {
      node.kind = Kind::string;
      node.text = unquoted(token);
    } else if (token.kind == Token::Kind::variable) {
      node.kind = Kind::variable;
      node.text.remove_prefix(1);
    } else if (token.kind == Token::Kind::name) {
      node.kind = Kind::call;
      arguments(node);
    }
    return close(std::move(node));
  }

  void arguments(Syntax& call) {
    expect("(");
    if (accept(")")) return;
    do {
      call.operands.push_back(expression());
    } while (accept(","));
    expect(")");
  }

  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  std::uint32_t nesting_ = 0;
};

}  // namespace

Syntax parse_xpath(std::string_view source) { return Parser(source).whole(); }

}  // namespace xcsl::plan
