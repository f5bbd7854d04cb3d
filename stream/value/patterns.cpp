#include "stream/value/patterns.hpp"

#include <fmt/core.h>
#include <re2/re2.h>

#include <boost/container/small_vector.hpp>

#include "stream/common/run_error.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t cache_memory = std::size_t{16} << 20;

std::size_t memory_of(const Matcher& matcher) {
  return static_cast<std::size_t>(matcher.general().options().max_mem());
}

bool has_flag(const Pattern& pattern, char flag) {
  return pattern.flags.find(flag) != std::string_view::npos;
}

[[noreturn]] void refuse(const Pattern& pattern, std::string_view code, std::string_view cause) {
  throw PatternError(code, fmt::format("cannot use the pattern \"{}\": {}", excerpt(pattern.text), cause));
}

/// The matches of a pattern in a text, from left to right.
class Search {
 public:
  Search(const Matcher& matcher, std::string_view text)
      : regex_(matcher.general()),
        size_(text.size()),
        padded_(matcher.needs_padding() ? plan::padded_text(text) : ""),
        text_(matcher.needs_padding() ? padded_
              : text.empty()          ? ""
                                      : text),
        whole_(matcher.needs_padding() ? 1 : 0),
        groups_(static_cast<std::size_t>(regex_.NumberOfCapturingGroups()) + 1) {}

  bool next() {
    if (from_ > size_ ||
        !regex_.Match({text_.data(), text_.size()}, from_, text_.size(), re2::RE2::UNANCHORED, groups_.data(),
                      static_cast<int>(groups_.size()))) {
      return false;
    }
    from_ = end();
    if (group(0).empty()) from_ += from_ < size_ ? character_size(text_[from_]) : 1;
    return true;
  }

  std::size_t begin() const { return start_of(groups_[whole_]); }
  std::size_t end() const { return begin() + group(0).size(); }
  std::size_t size() const { return groups_.size() - whole_; }
  std::string_view group(std::size_t index) const {
    if (index >= size() || groups_[whole_ + index].empty()) return "";
    const re2::StringPiece& found = groups_[whole_ + index];
    return text_.substr(0, size_).substr(start_of(found), found.size());
  }

 private:
  std::size_t start_of(const re2::StringPiece& found) const {
    return std::min(static_cast<std::size_t>(found.data() - text_.data()), size_);
  }

  const re2::RE2& regex_;
  std::size_t size_;  // without the padding
  std::string padded_;
  std::string_view text_;
  std::size_t whole_;  // the group that is the match
  boost::container::small_vector<re2::StringPiece, 10> groups_;
  std::size_t from_ = 0;
};

/// Takes as many digits as still name a group.
std::size_t take_group_number(std::string_view& rest, const Search& search) {
  std::size_t number = 0;
  do {
    number = number * 10 + static_cast<std::size_t>(rest[0] - '0');
    rest.remove_prefix(1);
  } while (!rest.empty() && is_digit(rest[0]) &&
           number * 10 + static_cast<std::size_t>(rest[0] - '0') < search.size());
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

const Matcher& Patterns::find(const Pattern& pattern) {
  for (const Entry& entry : entries_) {
    if (entry.text == pattern.text && entry.flags == pattern.flags && entry.dialect == pattern.dialect) {
      return *entry.matcher;
    }
  }
  try {
    auto matcher = Matcher::shared(pattern.text, pattern.flags, pattern.dialect);
    memory_ += memory_of(*matcher);
    for (; memory_ > cache_memory && !entries_.empty(); entries_.pop_back()) {
      memory_ -= memory_of(*entries_.back().matcher);
    }
    entries_.push_front(
        {std::string(pattern.text), std::string(pattern.flags), pattern.dialect, std::move(matcher)});
    return *entries_.front().matcher;
  } catch (const plan::RegexError& error) {
    refuse(pattern, "FORX0002", error.what());
  }
}

void Patterns::replace(const Pattern& pattern, std::string_view text, std::string_view replacement,
                       buffer::Bytes& out) {
  const Matcher& matcher = find(pattern);
  const bool is_xpath = pattern.dialect == plan::RegexDialect::xpath;
  const bool is_literal = has_flag(pattern, 'q');
  if (is_xpath && matcher.matches(""))
    refuse(pattern, "FORX0003", "replace() needs one that cannot match nothing");
  if (is_xpath && !is_literal) check_xpath_replacement(pattern, replacement);

  std::size_t copied = 0;
  for (Search search(matcher, text); search.next();) {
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
  const Matcher& matcher = find(pattern);
  if (matcher.matches(""))
    refuse(pattern, "FORX0003", "text can be cut only at one that cannot match nothing");
  std::size_t taken = 0;
  boost::container::small_vector<std::string_view, 10> groups;
  for (Search search(matcher, text); search.next(); taken = search.end()) {
    groups.resize(search.size());
    for (std::size_t index = 0; index < groups.size(); ++index) groups[index] = search.group(index);
    take(text.substr(taken, search.begin() - taken), {groups.data(), groups.size()});
  }
  take(text.substr(taken), {});
}

void Patterns::list_matches(const Pattern& pattern, std::string_view text,
                            const std::function<void(std::string_view)>& take) {
  Search search(find(pattern), text);
  if (has_flag(pattern, 'g')) {
    while (search.next()) take(search.group(0));
  } else if (search.next()) {
    for (std::size_t index = 0; index < search.size(); ++index) take(search.group(index));
  }
}

}  // namespace xcsl::stream
