#include "stream/infer/code_list.hpp"

#include <algorithm>
#include <array>

#include "plan/xpath/names.hpp"
#include "plan/xpath/text.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream::infer {
namespace {

constexpr std::size_t longest_list = 12;
constexpr std::uint64_t fewest_uses = 5;  // of a code

std::optional<CodeList> declared_list(const Field& field) {
  const Column& column = *field.column;
  CodeList list{field.declared->codes(), {column.filled}, true};
  if (list.codes.empty() || list.codes.size() > Column::most_codes) return std::nullopt;
  list.evidence.is_exact = !column.codes.empty() || column.filled == 0;
  for (const Column::Code& code : column.codes) {
    if (std::ranges::find(list.codes, code.text) == list.codes.end()) list.evidence.odd += code.count;
  }
  return list;
}

/// `PAID`, `paid ` and `payed` for `paid`.
bool is_misspelling(const Column::Code& rare, const Column::Code& common) {
  const auto folded = [](std::string_view code) { return plan::ascii_lower(trim(code)); };
  const std::size_t edits = plan::edit_distance(folded(rare.text), folded(common.text));
  if (edits == 0) return rare.count * 10 <= common.count;
  return edits <= 2 && common.text.size() >= 4 && rare.count * 100 <= common.count;
}

/// A month or a release has digits, and a name has spaces. Next month brings others.
bool is_word(const std::string& code) {
  return std::ranges::none_of(code, [](char c) { return is_digit(c) || c == ' '; });
}

/// Both answers are allowed, even if the input has only one.
bool complete_boolean(std::vector<std::string>& codes) {
  constexpr std::array<std::array<std::string_view, 2>, 4> booleans = {
      {{"false", "true"}, {"False", "True"}, {"no", "yes"}, {"N", "Y"}}};
  for (const auto& answers : booleans) {
    const auto is_answer = [&](const std::string& code) { return code == answers[0] || code == answers[1]; };
    if (!std::ranges::all_of(codes, is_answer) || codes == std::vector<std::string>{"N"}) continue;
    codes.assign(answers.begin(), answers.end());
    return true;
  }
  return false;
}

}  // namespace

std::optional<CodeList> find_code_list(const Field& field) {
  if (field.declared != nullptr && field.declared->type.starts_with("enum")) return declared_list(field);
  const Column& column = *field.column;
  if (column.codes.empty() || column.filled < convincing_rows || field.is_key || field.is_reference)
    return std::nullopt;
  const bool is_named_so = field.hints.is_code();
  if (field.format && (field.format != integer_format || !is_named_so)) return std::nullopt;
  if (!is_named_so && field.hints.is_open_ended()) return std::nullopt;

  std::vector<Column::Code> seen = column.codes;
  std::ranges::stable_sort(seen, std::greater(), &Column::Code::count);
  CodeList list{{}, {column.filled}};
  std::uint64_t rarest_kept = column.filled;
  std::uint64_t commonest_rare = 0;
  for (const Column::Code& code : seen) {
    const auto is_meant = [&](const Column::Code& other) { return is_misspelling(code, other); };
    if (std::ranges::any_of(seen, is_meant)) {
      list.evidence.odd += code.count;
    } else if (code.count < fewest_uses || code.count * 2000 < column.filled) {
      list.evidence.odd += code.count;
      commonest_rare = std::max(commonest_rare, code.count);
    } else {
      list.codes.push_back(code.text);
      rarest_kept = code.count;
    }
  }
  const bool has_long_tail = commonest_rare * 20 > rarest_kept;
  if (list.codes.empty() || has_long_tail || !list.evidence.holds_nearly()) return std::nullopt;
  if (complete_boolean(list.codes)) return list;
  if (list.codes.size() < 2 || list.codes.size() > longest_list || column.filled < 10 * list.codes.size())
    return std::nullopt;
  if (!is_named_so && !std::ranges::all_of(list.codes, is_word)) return std::nullopt;
  std::ranges::sort(list.codes);
  return list;
}

}  // namespace xcsl::stream::infer
