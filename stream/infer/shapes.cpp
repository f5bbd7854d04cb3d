#include "stream/infer/shapes.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace xcsl::stream::infer {
namespace {

constexpr std::size_t most_shapes = 6;
constexpr std::size_t longest_shaped_value = 64;

/// 0 for what no plain pattern has.
constexpr auto symbol_of = [] {
  std::array<char, 256> symbols{};
  for (char c = ' '; c <= '~'; ++c) {
    const char letter = c >= 'A' && c <= 'Z' ? 'A' : c >= 'a' && c <= 'z' ? 'a' : c;
    symbols[static_cast<unsigned char>(c)] = c >= '0' && c <= '9' ? '9' : letter;
  }
  return symbols;
}();

bool is_class(char symbol) { return symbol == '9' || symbol == 'A' || symbol == 'a'; }

std::string punctuation_pattern(char c) {
  if (c == ' ') return "[ ]";
  return std::string_view(R"(\|.?*+(){}[]^$)").find(c) == std::string_view::npos ? std::string{c}
                                                                                 : std::string{'\\', c};
}

std::string times(std::size_t length) { return length == 1 ? "" : fmt::format("{{{}}}", length); }

}  // namespace

void Shapes::add(std::string_view value) {
  const bool is_hopeless = values_ > 64 + 2 * best_count_;
  if (is_hopeless) return;
  ++values_;
  if (value.size() > longest_shaped_value) return;

  std::array<std::size_t, most_runs + 1> starts{};
  std::uint64_t symbols = 0;
  std::size_t runs = 0;
  for (std::size_t at = 0; at < value.size(); ++runs) {
    const char symbol = symbol_of[static_cast<unsigned char>(value[at++])];
    if (symbol == 0 || runs == most_runs) return;
    if (is_class(symbol)) {
      while (at < value.size() && symbol_of[static_cast<unsigned char>(value[at])] == symbol) ++at;
    }
    symbols |= static_cast<std::uint64_t>(symbol) << (8 * runs);
    starts[runs + 1] = at;
  }

  auto shape = std::ranges::find(shapes_, symbols, &Shape::symbols);
  if (shape == shapes_.end()) {
    if (shapes_.size() == most_shapes) return;
    shape = shapes_.insert(shape, {symbols});
  }
  for (std::size_t index = 0; index < runs; ++index) {
    const std::string_view text = value.substr(starts[index], starts[index + 1] - starts[index]);
    Run& run = shape->runs[index];
    if (shape->count == 0) {
      run.length = static_cast<std::uint8_t>(text.size());
      run.has_one_text = text.copy(run.start.data(), run.start.size()) == text.size();
    }
    run.has_one_length = run.has_one_length && text.size() == run.length;
    run.has_one_text = run.has_one_text && text == std::string_view(run.start.data(), run.length);
    run.has_leading_zero = run.has_leading_zero || (text.size() > 1 && text[0] == '0');
  }
  best_count_ = std::max(best_count_, ++shape->count);
}

std::optional<Shapes::Pattern> Shapes::pattern(bool is_key) const {
  if (shapes_.empty()) return std::nullopt;
  const Shape& shape = *std::ranges::max_element(shapes_, {}, &Shape::count);
  std::string symbols;
  for (std::uint64_t rest = shape.symbols; rest != 0; rest >>= 8) symbols += static_cast<char>(rest & 0xFF);
  const auto has = [&](char symbol) { return symbols.find(symbol) != std::string::npos; };
  const bool is_abbreviation = symbols == "A" && shape.runs[0].has_one_length && shape.runs[0].length <= 3;
  if ((has('a') && has(' ')) || !(has('9') || is_abbreviation)) return std::nullopt;

  std::string regex;
  for (std::size_t index = 0; index < symbols.size(); ++index) {
    const Run& run = shape.runs[index];
    const char symbol = symbols[index];
    if (!is_class(symbol)) {
      regex += punctuation_pattern(symbol);
    } else if (symbol == '9') {
      const bool may_count_up = index == symbols.rfind('9') && (is_key || !run.has_leading_zero);
      regex += "[0-9]" + (run.has_one_length && run.length > 1 && !may_count_up ? times(run.length) : "+");
    } else if (run.has_one_text && !is_abbreviation) {
      regex.append(run.start.data(), run.length);
    } else {
      regex += symbol == 'a' ? "[a-z]+" : "[A-Z]" + (run.has_one_length ? times(run.length) : "+");
    }
  }
  return Pattern{regex, shape.count};
}

}  // namespace xcsl::stream::infer
