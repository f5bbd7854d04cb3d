#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace xcsl::stream::infer {

/// With fewer rows, anything may hold by chance.
constexpr std::uint64_t convincing_rows = 20;

/// How often a rule held in the input.
struct Evidence {
  /// It holds always, or but for a few rows.
  bool holds_nearly() const { return odd * 100 <= total * 3; }
  /// Enough for a rule that a name suggests too.
  bool holds_mostly() const { return odd * 10 <= total || (odd == 1 && total > 2); }
  /// The rule cannot fail on the input that it was drafted from.
  bool is_flawless() const { return odd == 0 && is_exact; }
  bool is_convincing() const { return is_flawless() && total >= convincing_rows; }

  /// Such as "Holds for all but 3 of 5,000 rows."
  std::string sentence(std::string_view things) const;

  std::uint64_t total = 0;
  std::uint64_t odd = 0;
  bool is_exact = true;
};

/// With commas between the thousands.
std::string grouped(std::uint64_t number);
std::string joined(const std::vector<std::string>& parts, std::string_view separator);

/// All of it is plain text, which the writer escapes.
struct DraftedRule {
  struct MessagePart {
    std::string text;
    std::string value = {};  // an expression after the text
  };

  std::string id;
  bool is_error = false;
  std::string comment;
  std::vector<std::string> selectors;
  std::vector<std::string> missing = {};  // expressions, whose concatenation is $missing
  std::string test;
  bool is_regex = false;
  std::vector<MessagePart> message;
};

}  // namespace xcsl::stream::infer
