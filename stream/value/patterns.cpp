#include "stream/value/patterns.hpp"

#include <fmt/core.h>

#include "stream/common/run_error.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using Search = Searcher::Search;

bool has_flag(const Pattern& pattern, char flag) {
  return pattern.flags.find(flag) != std::string_view::npos;
}

[[noreturn]] void refuse(const Pattern& pattern, std::string_view code, std::string_view cause) {
  throw PatternError(code, fmt::format("cannot use the pattern \"{}\": {}", excerpt(pattern.text), cause));
}

template <class Compile>
const auto& or_refuse(const Pattern& pattern, const Compile& compile) {
  try {
    return *compile();
  } catch (const plan::RegexError& error) {
    refuse(pattern, "FORX0002", error.what());
  }
}

/// Takes as many digits as still name a group.
std::size_t take_group_number(std::string_view& rest, const Search& search) {
  std::size_t number = 0;
  do {
    number = number * 10 + static_cast<std::size_t>(rest[0] - '0');
    rest.remove_prefix(1);
  } while (!rest.empty() && is_digit(rest[0]) &&
           number * 10 + static_cast<std::size_t>(rest[0] - '0') < search.groups().size());
  return number;
}

void check_xpath_replacement(const Pattern& pattern, std::string_view replacement) {
  for (std::size_t at = 0; (at = replacement.find_first_of("\\$", at)) != std::string_view::npos; at += 2) {
    const char next = at + 1 < replacement.size() ? replacement[at + 1] : ' ';
    if (replacement[at] == '$' ? !is_digit(next) : next != '\\' && next != '$') {
      refuse(pattern, "FORX0004",
             R"(in its replacement, write $1 for a group, \$ for a dollar and \\ for a backslash)");
    }
  }
}

/// XPath names a group `$1`. EXSLT leaves it open, and its processors use that or `\1`.
void expand(std::string_view rest, const Search& search, bool is_xpath, buffer::Bytes& out) {
  while (!rest.empty()) {
    const char byte = rest[0];
    rest.remove_prefix(1);
    const bool escapes = (byte == '$' || byte == '\\') && !rest.empty();
    if (escapes && is_digit(rest[0])) {
      out.append(search.group(take_group_number(rest, search)));
    } else if (escapes && (is_xpath || rest[0] == byte)) {
      out.put(rest[0]);
      rest.remove_prefix(1);
    } else if (byte == '$' && rest.starts_with('&')) {
      out.append(search.group(0));
      rest.remove_prefix(1);
    } else {
      out.put(byte);
    }
  }
}

}  // namespace

bool Patterns::matches(const Pattern& pattern, std::string_view text) {
  return matches(or_refuse(pattern, [&] { return &cache_.matcher(pattern); }), text);
}

bool Patterns::search(const Matcher& matcher, std::string_view text) {
  buffer::Bytes spare(budget_);
  return or_refuse(matcher.pattern(), [&] { return &cache_.searcher(matcher, text.size()); })
      .matches(text, spare);
}

const Searcher& Patterns::searcher(const Pattern& pattern, std::string_view text) {
  return or_refuse(pattern, [&] { return &cache_.searcher(pattern, text.size()); });
}

void Patterns::replace(const Pattern& pattern, std::string_view text, std::string_view replacement,
                       buffer::Bytes& out) {
  const Searcher& compiled = searcher(pattern, text);
  const bool is_xpath = pattern.dialect == plan::RegexDialect::xpath;
  const bool is_literal = has_flag(pattern, 'q');
  if (is_xpath && compiled.matches_nothing())
    refuse(pattern, "FORX0003", "replace() needs one that cannot match nothing");
  if (is_xpath && !is_literal) check_xpath_replacement(pattern, replacement);

  std::size_t copied = 0;
  buffer::Bytes spare(budget_);
  for (Search search(compiled, text, spare); search.next();) {
    out.append(text.substr(copied, search.begin() - copied));
    copied = search.end();
    if (is_literal) {
      out.append(replacement);
    } else {
      expand(replacement, search, is_xpath, out);
    }
    if (!is_xpath && !has_flag(pattern, 'g')) break;
  }
  out.append(text.substr(copied));
}

void Patterns::analyze(const Pattern& pattern, std::string_view text,
                       const std::function<void(std::string_view, Groups)>& take) {
  const Searcher& compiled = searcher(pattern, text);
  if (compiled.matches_nothing())
    refuse(pattern, "FORX0003", "text can be cut only at one that cannot match nothing");
  std::size_t taken = 0;
  buffer::Bytes spare(budget_);
  for (Search search(compiled, text, spare); search.next(); taken = search.end())
    take(text.substr(taken, search.begin() - taken), search.groups());
  take(text.substr(taken), {});
}

void Patterns::list_matches(const Pattern& pattern, std::string_view text,
                            const std::function<void(std::string_view)>& take) {
  buffer::Bytes spare(budget_);
  Search search(searcher(pattern, text), text, spare);
  if (has_flag(pattern, 'g')) {
    while (search.next()) take(search.group(0));
  } else if (search.next()) {
    for (const std::string_view group : search.groups()) take(group);
  }
}

}  // namespace xcsl::stream
