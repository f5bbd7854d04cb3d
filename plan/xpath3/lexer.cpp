#include "plan/xpath3/lexer.hpp"

#include <fmt/format.h>

#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan::xpath3 {
namespace {

[[noreturn]] void refuse_token(std::size_t offset, std::string_view cause) {
  throw XPathError(offset, fmt::format("{} (XPST0003)", cause));
}

/// Comments nest.
std::size_t comment_length(std::string_view rest, std::size_t offset) {
  std::size_t open = 0;
  for (std::size_t at = 0; at < rest.size(); ++at) {
    if (rest.substr(at, 2) == "(:") {
      ++open;
      ++at;
    } else if (rest.substr(at, 2) == ":)") {
      if (--open == 0) return at + 2;
      ++at;
    }
  }
  refuse_token(offset, "this comment has no closing ':)'");
}

std::size_t any_name_length(std::string_view rest, std::size_t offset) {
  if (rest.starts_with("*:") && name_length(rest.substr(2)) > 0) return 2 + name_length(rest.substr(2));
  if (rest.starts_with("Q{")) {
    const std::size_t close = rest.find_first_of("{}", 2);
    const std::string_view after =
        close != std::string_view::npos && rest[close] == '}' ? rest.substr(close + 1) : "";
    const std::size_t local = after.starts_with('*') ? 1 : name_length(after);
    if (local == 0) refuse_token(offset, "expected a name such as Q{uri}local");
    return close + 1 + local;
  }
  const std::size_t prefix = name_length(rest);
  return prefix > 0 && rest.substr(prefix).starts_with(":*") ? prefix + 2 : qualified_name_length(rest);
}

std::size_t numeral_length(std::string_view rest, std::size_t offset) {
  std::size_t length = number_length(rest);
  if (length == 0) return 0;
  if (length < rest.size() && (rest[length] | 0x20) == 'e') {
    const std::size_t first = length + (rest.substr(length + 1).find_first_of("+-") == 0 ? 2 : 1);
    const std::size_t end = std::min(rest.find_first_not_of("0123456789", first), rest.size());
    if (end > first) length = end;
  }
  if (name_length(rest.substr(length)) > 0)
    refuse_token(offset + length, "a number needs a space before the next word");
  return length;
}

/// A quote is written twice inside a literal.
std::size_t literal_length(std::string_view rest, std::size_t offset) {
  for (std::size_t at = 1; (at = rest.find(rest[0], at)) != std::string_view::npos; at += 2) {
    if (at + 1 == rest.size() || rest[at + 1] != rest[0]) return at + 1;
  }
  refuse_token(offset, "this string has no closing quote");
}

std::size_t sign_length(std::string_view rest, std::size_t offset) {
  constexpr std::pair<std::string_view, std::string_view> misspelt[] = {
      {"==", "="}, {"&&", "and"}, {"<>", "!="}, {"=<", "<="}, {"%", "mod"}};
  for (const auto& [written, meant] : misspelt) {
    if (rest.starts_with(written))
      refuse_token(offset, fmt::format("XPath has no '{}'; write '{}'", written, meant));
  }
  for (const std::string_view pair : {"//", "::", ":=", "..", "!=", "<=", ">=", "<<", ">>", "||", "=>"}) {
    if (rest.starts_with(pair)) return 2;
  }
  if (std::string_view("()[]{}.@,/|+-=<>*!$?#:").find(rest[0]) != std::string_view::npos) return 1;
  const std::string_view character = rest.substr(0, utf8_size(byte_at(rest.data())));
  refuse_token(offset, fmt::format("unexpected character '{}'{}", character,
                                   character.size() > 1 ? "; use plain quotes, hyphens and spaces" : ""));
}

Token token_at(std::string_view rest, std::size_t offset) {
  const auto token = [&](Token::Kind kind, std::size_t length) {
    return Token{kind, rest.substr(0, length), offset};
  };
  if (const std::size_t length = any_name_length(rest, offset)) return token(Token::Kind::name, length);
  if (const std::size_t length = numeral_length(rest, offset)) return token(Token::Kind::number, length);
  if (rest[0] == '\'' || rest[0] == '"') return token(Token::Kind::literal, literal_length(rest, offset));
  return token(Token::Kind::symbol, sign_length(rest, offset));
}

}  // namespace

std::vector<Token> read_tokens(std::string_view source) {
  std::vector<Token> tokens;
  std::size_t end = 0;
  for (std::size_t at = 0; at < source.size();) {
    if (is_space(source[at])) {
      ++at;
    } else if (source.substr(at, 2) == "(:") {
      at += comment_length(source.substr(at), at);
    } else {
      tokens.push_back(token_at(source.substr(at), at));
      end = at += tokens.back().text.size();
    }
  }
  tokens.push_back({Token::Kind::end, {}, end});
  return tokens;
}

}  // namespace xcsl::plan::xpath3
