#include "plan/xpath/lexer.hpp"

#include <fmt/core.h>

#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {
namespace {

struct Misspelling {
  std::string_view written;
  std::string_view meant;
};
constexpr Misspelling misspellings[] = {{"==", "="},  {"&&", "and"}, {"||", "or"}, {"<>", "!="},
                                        {"=>", ">="}, {"=<", "<="},  {"%", "mod"}};

std::size_t symbol_length(std::string_view rest, std::size_t offset) {
  for (const auto& [written, meant] : misspellings) {
    if (rest.starts_with(written)) {
      throw XPathError(offset, fmt::format("XPath has no '{}'; write '{}'", written, meant));
    }
  }
  for (const std::string_view pair : {"//", "::", "..", "!=", "<=", ">="}) {
    if (rest.starts_with(pair)) return 2;
  }
  if (std::string_view("()[].@,/|+-=<>*").find(rest.front()) != std::string_view::npos) return 1;
  if (rest.front() == '!') throw XPathError(offset, "XPath has no '!'; write not(...)");
  std::size_t length = 1;
  while (length < rest.size() && is_continuation(rest[length])) ++length;
  throw XPathError(offset, fmt::format("unexpected character '{}'{}", rest.substr(0, length),
                                       length > 1 ? "; use plain quotes, hyphens and spaces" : ""));
}

Token next_token(std::string_view rest, std::size_t offset) {
  const auto token = [&](Token::Kind kind, std::size_t length) {
    return Token{kind, rest.substr(0, length), offset};
  };
  if (const std::size_t length = qualified_name_length(rest)) {
    return token(Token::Kind::name, length + (rest.substr(length).starts_with(":*") ? 2 : 0));
  }
  if (const std::size_t length = number_length(rest)) return token(Token::Kind::number, length);
  if (rest.front() == '\'' || rest.front() == '"') {
    const std::size_t close = rest.find(rest.front(), 1);
    if (close == std::string_view::npos) throw XPathError(offset, "this string has no closing quote");
    return token(Token::Kind::literal, close + 1);
  }
  if (rest.front() == '$') {
    const std::size_t length = qualified_name_length(rest.substr(1));
    if (length == 0) throw XPathError(offset, "expected a variable's name after '$'");
    return token(Token::Kind::variable, length + 1);
  }
  return token(Token::Kind::symbol, symbol_length(rest, offset));
}

}  // namespace

std::vector<Token> tokenize(std::string_view source) {
  std::vector<Token> tokens;
  std::size_t end = 0;
  for (std::size_t at = 0; at < source.size();) {
    if (is_space(source[at])) {
      ++at;
    } else {
      tokens.push_back(next_token(source.substr(at), at));
      end = at += tokens.back().text.size();
    }
  }
  tokens.push_back({Token::Kind::end, {}, end});
  return tokens;
}

}  // namespace xcsl::plan
