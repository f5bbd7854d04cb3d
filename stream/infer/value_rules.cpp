// What each value of a field must look like. No rule has a least or greatest value, as next month's are
// higher. The fields of a record that pass the same test without exception share one rule.

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "plan/xpath/text.hpp"
#include "stream/infer/code_list.hpp"
#include "stream/infer/drafters.hpp"

namespace xcsl::stream::infer {
namespace {

constexpr std::uint64_t fewest_for_pattern = 50;
constexpr std::size_t most_sharing_fields = 50;

struct ValueTest {
  std::string id;
  std::string test;
  bool is_regex;
  std::string complaint;  // follows the value
  Evidence evidence;
  bool may_be_error = false;
  bool is_declared = false;
  bool sees_blanks = false;
};

Evidence conformance(const Column& column, std::size_t format) {
  return {column.filled, column.filled - column.in_format[format]};
}

bool is_plausible(const Field& field, std::size_t index) {
  const Column& column = *field.column;
  const Evidence evidence = conformance(column, index);
  const Format& format = formats()[index];
  if (column.in_format[index] == 0) return false;
  if (index == iso_date_format) {
    if (column.date_like == column.filled && evidence.odd <= column.filled / 2) return true;
    // Eight digits may be a number.
    const bool are_digits = column.date_like < column.filled / 2 || column.date_like == 0;
    if (are_digits && !field.hints.is_date() &&
        (column.sample.distinct() < 20 || field.hints.is_identifier()))
      return false;
  }
  if (format.family != Format::Family::number)
    return column.filled < convincing_rows ? evidence.holds_mostly() && column.filled > 1
                                           : evidence.holds_nearly();
  // What a mere `value` holds often depends on the type of its record.
  if (field.hints == NameHints("value") && evidence.odd * 1000 > evidence.total) return false;
  // After 9.1 comes 9.1.1.
  if (field.hints.is_version()) return index == integer_format && evidence.is_convincing();
  if (field.hints.is_measure()) return column.filled > 1 && evidence.holds_mostly();
  // A postal code or a title may happen to be all digits.
  if (field.hints.is_open_ended() && !field.hints.is_identifier()) return false;
  if (column.filled >= convincing_rows) return evidence.holds_nearly();
  return evidence.odd == 0 && column.filled > 1 && field.hints.is_bare_id();
}

std::optional<std::size_t> best_format(const Field& field) {
  if (field.declared != nullptr && !field.declared->type.empty()) return field.declared->format();
  const Column& column = *field.column;
  std::optional<std::size_t> best;
  for (std::size_t index = 0; index < format_count; ++index) {
    if (!is_plausible(field, index)) continue;
    // A few values of 12,50 among whole numbers, or of 1.5 among ids, are faults and no wider format.
    const bool is_wider =
        best && (*best == iso_date_format || formats()[*best].family == Format::Family::number) &&
        (field.hints.is_identifier() || *best == iso_date_format || index > scientific_format);
    if (!best || (column.in_format[index] > column.in_format[*best] && !is_wider)) best = index;
  }
  return best == integer_format && field.hints.may_have_fraction() ? decimal_format : best;
}

/// Until a day past the 12th occurs, 01/02/2024 fits two formats.
std::string date_test(const Field& field) {
  std::vector<std::string> tests;
  for (std::size_t index = 0; index < format_count; ++index) {
    const std::string_view notation = formats()[index].notation;
    const bool fits_as_well = formats()[index].test == nullptr && *field.format != iso_date_format &&
                              field.column->in_format[index] == field.column->in_format[*field.format];
    if (index != field.format && !fits_as_well) continue;
    const std::string call = notation.empty() ? "timestamp(.)" : fmt::format("timestamp(., '{}')", notation);
    tests.push_back(fmt::format("{0} = {0}", call));
  }
  return joined(tests, " or ");
}

ValueTest format_test(const Field& field) {
  const Format& format = formats()[*field.format];
  const bool is_date = format.family == Format::Family::date;
  std::string test = is_date ? date_test(field) : std::string(format.notation);
  if (!is_date && field.column->padded > 0) test = fmt::format(R"(\s*{}\s*)", test);
  return {std::string(format.id),
          test,
          !is_date,
          fmt::format("not {}", format.noun),
          conformance(*field.column, *field.format),
          format.family != Format::Family::text,
          field.declared != nullptr && !field.declared->type.empty()};
}

ValueTest code_test(const CodeList& list) {
  const auto is_plain = [](const std::string& code) {
    return !code.empty() && std::ranges::all_of(code, [](unsigned char c) {
      return std::isalnum(c) != 0 || c == '_' || c == '-';
    });
  };
  const bool is_regex = std::ranges::all_of(list.codes, is_plain);
  std::vector<std::string> choices = list.codes;
  if (!is_regex) {
    for (std::string& choice : choices) choice = fmt::format(". = {}", plan::xpath_literal(choice));
  }
  return {"known",         joined(choices, is_regex ? "|" : " or "),
          is_regex,        "none of: " + joined(list.codes, ", "),
          list.evidence,   list.is_declared,
          list.is_declared};
}

/// A reference needs none, as its key has one.
std::optional<ValueTest> test_of_values(const Field& field) {
  if (field.is_reference) return std::nullopt;
  if (const std::optional<CodeList> list = find_code_list(field)) return code_test(*list);
  if (field.format) return format_test(field);
  const Column& column = *field.column;
  const std::optional<Shapes::Pattern> pattern =
      column.shapes.pattern(field.is_key || field.hints.is_identifier());
  const bool is_varied = column.sample.distinct() >= 10;
  if (!pattern || column.filled < fewest_for_pattern || !is_varied) return std::nullopt;
  const Evidence evidence{column.filled, column.filled - pattern->matches};
  if (!evidence.holds_nearly() || pattern->regex == "[0-9]+" || field.hints.is_version()) return std::nullopt;
  return ValueTest{"pattern", pattern->regex, true, "not of the form " + pattern->regex, evidence};
}

/// Only where a few are blank. Where none is, the test of the value finds blanks too.
std::optional<ValueTest> test_for_blanks(const Field& field) {
  const Column& column = *field.column;
  const Evidence evidence{column.total(), column.blank};
  if (column.blank == 0 || !evidence.holds_nearly() || field.declared != nullptr || column.prose > 0)
    return std::nullopt;
  return ValueTest{.id = "filled",
                   .test = "normalize-space()",
                   .is_regex = false,
                   .evidence = evidence,
                   .sees_blanks = true};
}

/// The fields that share a rule.
struct Sharing {
  ValueTest test;
  bool is_error;
  std::string name_of_context;  // as XPath; empty if its own name would say too little
  std::vector<const Field*> fields;
};

void share(std::vector<Sharing>& all, const Field& field, ValueTest test) {
  const Evidence& evidence = test.evidence;
  const bool is_error =
      test.may_be_error && (test.is_declared ? evidence.is_flawless() : evidence.is_convincing());
  const Name* label = field.element->label_name;
  std::string name = label != nullptr ? fmt::format("@{}", label->local) : "local-name()";
  if (field.is_attribute) name = label != nullptr ? "" : "local-name()";
  for (Sharing& other : all) {
    const bool is_alike = other.test.test == test.test && other.is_error == is_error &&
                          other.test.is_declared == test.is_declared && other.test.evidence.is_flawless();
    if (!is_alike || !evidence.is_flawless() || other.fields.size() == most_sharing_fields) continue;
    // The message must tell the fields apart.
    const auto is_namesake = [&](const Field* sharer) { return sharer->hints == field.hints; };
    if (name.empty() || other.name_of_context != name || std::ranges::any_of(other.fields, is_namesake))
      continue;
    other.test.evidence.total += evidence.total;
    return other.fields.push_back(&field);
  }
  all.push_back({std::move(test), is_error, std::move(name), {&field}});
}

DraftedRule shared_rule(const Record& record, const Sharing& sharing) {
  const ValueTest& test = sharing.test;
  const Field& first = *sharing.fields[0];
  const bool is_alone = sharing.fields.size() == 1;
  const bool needs_field_in_id = is_alone || test.id == "known" || test.id == "pattern";
  DraftedRule rule{.id = fmt::format("{} {} {}", record.name, needs_field_in_id ? first.name : "",
                                     is_alone && first.hints == NameHints(test.id) ? "valid" : test.id),
                   .is_error = sharing.is_error,
                   .comment = (test.is_declared ? "Declared so. " : "") + test.evidence.sentence("values"),
                   .test = test.test,
                   .is_regex = test.is_regex};
  for (const Field* field : sharing.fields)
    rule.selectors.push_back(test.sees_blanks ? record.selector_with_blanks(*field)
                                              : record.selector_of(*field));
  if (!is_alone) rule.message.push_back({"", sharing.name_of_context});
  const std::string subject = fmt::format("{} of {} is", is_alone ? first.name : "", record.name);
  if (test.sees_blanks) {
    rule.message.push_back({subject + " blank."});
  } else {
    rule.message.push_back({subject + " \"", "."});
    rule.message.push_back({fmt::format("\", which is {}.", test.complaint)});
  }
  return rule;
}

}  // namespace

void choose_formats(Record& record) {
  for (Field& field : record.fields) {
    if (field.column != nullptr) field.format = best_format(field);
  }
}

void draft_value_rules(Record& record, std::uint64_t fewest_values) {
  std::vector<Sharing> all;
  for (const Field& field : record.fields) {
    if (field.column == nullptr || (field.column->filled < fewest_values && field.declared == nullptr))
      continue;
    if (const auto of_values = test_of_values(field)) share(all, field, *of_values);
    if (const auto for_blanks = test_for_blanks(field)) share(all, field, *for_blanks);
  }
  for (const Sharing& sharing : all) record.rules.push_back(shared_rule(record, sharing));
}

}  // namespace xcsl::stream::infer
