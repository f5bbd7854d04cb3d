#include "stream/value/matcher.hpp"

#include <atomic>
#include <tuple>
#include <utility>

#include "plan/regex/weak_table.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using plan::Regex;

/// Takes the count out of a pattern such as `^(\w{1,4000})$`, which is one class of characters many times
/// over.
std::optional<std::pair<std::size_t, std::size_t>> take_length(Regex& regex) {
  constexpr std::size_t longest_written_out = 32;
  const auto inside_groups = [](Regex* part) {
    while (part->kind != Regex::Kind::repeat && part->parts.size() == 1) part = part->parts.data();
    return part;
  };
  Regex* const whole = inside_groups(&regex);
  if (whole->kind != Regex::Kind::sequence || whole->parts.size() != 3 ||
      whole->parts[0].kind != Regex::Kind::text_start || whole->parts[2].kind != Regex::Kind::text_end)
    return std::nullopt;
  Regex* const count = inside_groups(&whole->parts[1]);
  if (count->kind != Regex::Kind::repeat ||
      inside_groups(count->parts.data())->kind != Regex::Kind::character ||
      count->most.value_or(count->least) <= longest_written_out)
    return std::nullopt;
  return std::pair(std::exchange(count->least, 0),
                   std::exchange(count->most, std::nullopt).value_or(SIZE_MAX));
}

std::uint64_t next_serial() {
  static std::atomic<std::uint64_t> count{0};
  return ++count;
}

}  // namespace

Matcher::Matcher(const Pattern& pattern)
    : serial_(next_serial()), text_(pattern.text), flags_(pattern.flags), dialect_(pattern.dialect) {
  Regex regex = plan::parse_regex(text_, flags_, dialect_);
  length_ = take_length(regex);
  std::shared_ptr<const plan::Alphabet> alphabet = plan::Alphabet::fold(regex);
  plan::check_size(regex);
  automaton_ = TableAutomaton::build(regex, std::move(alphabet));
}

std::shared_ptr<const Matcher> Matcher::shared(const Pattern& pattern) {
  static plan::WeakTable<std::tuple<std::string, std::string, plan::RegexDialect>, Matcher> in_use;
  return in_use.find_or_make({std::string(pattern.text), std::string(pattern.flags), pattern.dialect},
                             [&] { return std::make_shared<const Matcher>(pattern); });
}

std::optional<bool> Matcher::matches(std::string_view text) const {
  if (length_) {
    const std::size_t characters = count_characters(text);
    if (characters < length_->first || characters > length_->second) return false;
  }
  if (automaton_ == nullptr) return std::nullopt;
  const TableAutomaton::Answer answer = automaton_->search(text);
  if (answer == TableAutomaton::Answer::not_ascii) return std::nullopt;
  return answer == TableAutomaton::Answer::yes;
}

Regex Matcher::rest() const {
  Regex regex = plan::parse_regex(text_, flags_, dialect_);
  take_length(regex);
  return regex;
}

std::size_t Matcher::footprint() const {
  return sizeof *this + text_.size() + flags_.size() + (automaton_ != nullptr ? automaton_->footprint() : 0);
}

}  // namespace xcsl::stream
