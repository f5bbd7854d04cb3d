#include "stream/value/matcher.hpp"

#include <re2/re2.h>

#include <mutex>

#include "stream/value/ascii_automaton.hpp"

namespace xcsl::stream {

struct Matcher::Engines {
  plan::Regex regex;
  bool needs_padding = false;
  std::optional<AsciiAutomaton> ascii;
  std::once_flag compiled;
  std::unique_ptr<re2::RE2> general;
};

Matcher::Matcher(std::string_view pattern, std::string_view flags, plan::RegexDialect dialect)
    : engines_(std::make_unique<Engines>()) {
  engines_->regex = plan::parse_regex(pattern, flags, dialect);
  engines_->needs_padding = engines_->regex.needs_padding;
  engines_->ascii = AsciiAutomaton::build(engines_->regex);
  // Only a large pattern can fail to compile, and it should do so here.
  if (!engines_->ascii) general();
}

Matcher::Matcher(Matcher&& other) noexcept = default;
Matcher& Matcher::operator=(Matcher&& other) noexcept = default;
Matcher::~Matcher() = default;

bool Matcher::matches(std::string_view text) const {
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
