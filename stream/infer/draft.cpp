#include "stream/infer/draft.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "plan/convert/xml_writer.hpp"
#include "stream/infer/drafters.hpp"

namespace xcsl::stream::infer {
namespace {

constexpr std::size_t line_width = 110;

std::string attribute_text(std::string_view text) {
  std::string escaped;
  for (const char c : plan::escape_text(text)) escaped += c == '"' ? "&quot;" : std::string{c};
  return escaped;
}

std::string comment_line(std::string_view text) {
  std::string safe;
  for (const char c : text) {
    if (c == '-' && safe.ends_with('-')) safe += ' ';
    safe += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  return fmt::format("  <!-- {} -->\n", safe);
}

/// On one line if they fit, and else each on its own.
std::string attribute_list(std::vector<std::string> parts, std::string_view separator, std::size_t indent) {
  for (std::string& part : parts) part = attribute_text(part);
  std::string line = joined(parts, fmt::format("{} ", separator));
  if (indent + line.size() <= line_width) return line;
  return joined(parts, fmt::format("{}\n{:{}}", separator, "", indent));
}

std::string slug(std::string_view words) {
  std::string id;
  for (const char c : words) {
    const auto byte = static_cast<unsigned char>(c);
    if (std::isalnum(byte) != 0 || byte >= 0x80 || c == '_') {
      id += c;
    } else if (!id.empty() && !id.ends_with('-')) {
      id += '-';
    }
  }
  return id;
}

std::string constraint(const DraftedRule& rule, std::string_view id) {
  constexpr std::string_view selector_start = "    <selector selexp=\"";
  constexpr std::string_view let_start = R"(    <let name="missing" value="concat()";
  std::string text = comment_line(rule.comment);
  text += fmt::format("  <constraint id=\"{}\"{}>\n", id, rule.is_error ? "" : " severity=\"warning\"");
  text +=
      fmt::format("{}{}\"/>\n", selector_start, attribute_list(rule.selectors, " |", selector_start.size()));
  if (!rule.missing.empty())
    text += fmt::format("{}{})\"/>\n", let_start, attribute_list(rule.missing, ",", let_start.size()));
  text += fmt::format("    <cc{}>{}</cc>\n", rule.is_regex ? " type=\"regex\"" : "",
                      plan::escape_text(rule.test));
  text += "    <action><message>";
  for (const auto& [words, value] : rule.message) {
    text += plan::escape_text(words);
    if (!value.empty()) text += fmt::format("<value selexp=\"{}\"/>", attribute_text(value));
  }
  return text + "</message></action>\n  </constraint>\n";
}

/// XCSL needs one rule at least.
DraftedRule root_rule(const Outline& outline, PathSpeller& speller) {
  std::vector<std::string> tests;
  for (const Kind::Child& top : outline.root().children) tests.push_back("self::" + speller.step(*top.kind));
  return {
      .comment = "Nothing repeats often enough to draft a rule from, so this only checks the root element.",
      .selectors = {"/*"},
      .test = joined(tests, " or "),
      .message = {{"The root element is ", "name()"}, {", unlike that of the sample."}}};
}

std::string preamble(const Outline& outline, bool is_collection, const PathSpeller& speller) {
  std::string text =
      "<!-- Drafted by xcsl-stream infer. An error held throughout the sample. A warning is less sure, or "
      "lists\n"
      "     the sample's odd rows. Delete what holds only by chance.";
  if (is_collection) text += " Run these rules as a collection too.";
  if (outline.passed_over > 0) {
    text += fmt::format("\n     {} elements and attributes were passed over.", grouped(outline.passed_over));
  }
  text += " -->\n<cs";
  if (!speller.default_namespace().empty())
    text += fmt::format(" xpath-default-namespace=\"{}\"", attribute_text(speller.default_namespace()));
  for (const auto& [prefix, uri] : speller.uri_by_prefix())
    text += fmt::format(" xmlns:{}=\"{}\"", prefix, attribute_text(uri));
  return text + ">\n";
}

}  // namespace

DraftText write_draft(const Outline& outline, bool is_collection) {
  PathSpeller speller(outline);
  std::vector<Record> records = find_records(outline, speller);
  for (Record& record : records) {
    choose_formats(record);
    draft_keys(record);
  }
  draft_references(records);

  // In a real dump, the rare fields would make up most of the rules. In a toy, they are all there is.
  const bool is_toy =
      std::ranges::all_of(records, [](const Record& r) { return r.kind->count < convincing_rows; });
  const std::uint64_t fewest_values = is_toy ? 2 : 10;

  DraftText draft;
  std::map<std::string, int> uses;
  for (Record& record : records) {
    draft_required_fields(record, speller);
    draft_value_rules(record, fewest_values);
    if (record.rules.empty()) continue;
    if (draft.rules > 0) draft.xcsl += '\n';
    draft.xcsl +=
        comment_line(fmt::format("======== {} ({}) ========", record.name, grouped(record.kind->count)));
    for (const DraftedRule& rule : std::exchange(record.rules, {})) {
      const std::string id = slug(rule.id);
      const int use = ++uses[id];
      draft.xcsl += '\n' + constraint(rule, use == 1 ? id : fmt::format("{}-{}", id, use));
      ++draft.rules;
    }
  }
  if (draft.rules == 0) {
    draft.xcsl = constraint(root_rule(outline, speller), "root");
    draft.rules = 1;
  }
  draft.xcsl.insert(0, preamble(outline, is_collection, speller));
  draft.xcsl += "</cs>\n";
  return draft;
}

}  // namespace xcsl::stream::infer
