#include "stream/value/matcher.hpp"

#include <re2/re2.h>

#include <map>
#include <mutex>
#include <tuple>

#include "stream/value/ascii_automaton.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {

namespace {

/// The count of a facet such as `(\w{1,4000})`, which is one class of characters many times over; or null.
plan::Regex* sole_count(plan::Regex& facet) {
  const auto inside_groups = [](plan::Regex* part) {
    while (part->kind != plan::Regex::Kind::repeat && part->parts.size() == 1) part = part->parts.data();
    return part;
  };
  plan::Regex* const count = inside_groups(&facet.parts[1]);
  const bool is_sole = count->kind == plan::Regex::Kind::repeat &&
                       inside_groups(count->parts.data())->kind == plan::Regex::Kind::character;
  return is_sole && std::max(count->least, count->most.value_or(0)) > 1 ? count : nullptr;
}

}  // namespace

struct Matcher::Engines {
  plan::Regex regex;
  bool needs_padding = false;
  /// The least and the most characters. Written out, a large count of a large class would not compile.
  std::optional<std::pair<std::size_t, std::size_t>> length;
  std::optional<AsciiAutomaton> ascii;
  std::once_flag compiled;
  std::unique_ptr<re2::RE2> general;
};

Matcher::Matcher(std::string_view pattern, std::string_view flags, plan::RegexDialect dialect)
    : engines_(std::make_unique<Engines>()) {
  engines_->regex = plan::parse_regex(pattern, flags, dialect);
  engines_->needs_padding = engines_->regex.needs_padding;
  if (plan::Regex* const count =
          dialect == plan::RegexDialect::schema ? sole_count(engines_->regex) : nullptr)
    engines_->length = {std::exchange(count->least, 0),
                        std::exchange(count->most, std::nullopt).value_or(SIZE_MAX)};
  engines_->ascii = AsciiAutomaton::build(engines_->regex);
  // Only a large pattern can fail to compile, and it should do so here.
  if (!engines_->ascii) general();
}

Matcher::Matcher(Matcher&& other) noexcept = default;
Matcher& Matcher::operator=(Matcher&& other) noexcept = default;
Matcher::~Matcher() = default;

std::shared_ptr<const Matcher> Matcher::shared(std::string_view pattern, std::string_view flags,
                                               plan::RegexDialect dialect) {
  static std::mutex mutex;
  static std::map<std::tuple<std::string, std::string, plan::RegexDialect>, std::weak_ptr<const Matcher>>
      in_use;
  const auto key = std::tuple(std::string(pattern), std::string(flags), dialect);
  const std::lock_guard lock(mutex);
  if (auto matcher = in_use[key].lock()) return matcher;
  std::erase_if(in_use, [](const auto& entry) { return entry.second.expired(); });
  auto matcher = std::make_shared<const Matcher>(pattern, flags, dialect);
  in_use[key] = matcher;
  return matcher;
}

bool Matcher::matches(std::string_view text) const {
  if (engines_->length) {
    const std::size_t characters = count_characters(text);
    if (characters < engines_->length->first || characters > engines_->length->second) return false;
  }
  if (engines_->ascii) {
    const AsciiAutomaton::Answer answer = engines_->ascii->search(text);
    if (answer != AsciiAutomaton::Answer::not_ascii) return answer == AsciiAutomaton::Answer::yes;
  }
  const std::string padded = needs_padding() ? plan::padded_text(text) : std::string();
  if (needs_padding()) text = padded;
  return general().Match({text.data(), text.size()}, 0, text.size(), re2::RE2::UNANCHORED, nullptr, 0);
}

bool Matcher::needs_padding() const { return engines_->needs_padding; }

const re2::RE2& Matcher::general() const {
  std::call_once(engines_->compiled, [this] {
    engines_->general = plan::compile_regex(engines_->regex);
    engines_->regex = {};
  });
  return *engines_->general;
}

}  // namespace xcsl::stream
