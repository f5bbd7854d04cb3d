// That values differ does not make them a key: 600 random names mostly do, and next month's 1,200 do not. A
// key must be declared, be named like one, or have far fewer repeats than chance would give it.

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "stream/infer/drafters.hpp"

namespace xcsl::stream::infer {
namespace {

using KeyFields = std::vector<Field*>;

Evidence uniqueness(const Column& column) {
  // One value that fills many rows is mostly outside the sample, and shows only in the number of the others.
  const std::uint64_t lacking = column.filled - std::min(column.sample.distinct(), column.filled);
  const std::uint64_t odd = lacking > column.filled / 10 ? lacking : column.sample.repeats();
  return {column.filled, std::min(odd, column.filled), column.is_known_in_full()};
}

bool beats_chance(const Evidence& evidence, double expected_repeats) {
  return evidence.holds_nearly() && expected_repeats >= 10 &&
         static_cast<double>(evidence.odd) * 10 <= expected_repeats;
}

double pairs_among(std::uint64_t rows) {
  return static_cast<double>(rows) * (static_cast<double>(rows) - 1) / 2;
}

/// As 1, 2, 4, 5 or C1, C2, C3: numbers so close together that some would repeat by chance.
bool is_counter(const Field& field) {
  const Column& column = *field.column;
  const bool is_plain =
      field.format ? field.format == integer_format : column.shapes.pattern(true).has_value();
  if (!is_plain || field.hints.is_measure() || field.hints.is_bare_reference() ||
      !Evidence{column.filled, column.filled - column.numbered}.holds_nearly())
    return false;
  const auto range = static_cast<double>(column.greatest_number - column.least_number + 1);
  return static_cast<double>(column.sample.distinct()) <= 2 * range &&
         beats_chance(uniqueness(column), pairs_among(column.filled) / range);
}

/// An element could occur twice, and without string() the planner would have to allow for that.
std::string equality(const Field& field) {
  if (field.path == ".") return ". = current()";
  if (field.is_attribute && !field.is_nested) return fmt::format("{0} = current()/{0}", field.path);
  return fmt::format("string({0}) = string(current()/{0})", field.path);
}

DraftedRule& add_key(Record& record, const KeyFields& fields, bool is_within_parent = false) {
  DraftedRule rule{.selectors = {record.selector}};
  std::vector<std::string> names;
  std::vector<std::string> equalities;
  for (const Field* field : fields) {
    if (field->may_be_blank() || (field->absences != 0 && field->path != "."))
      rule.selectors[0] += fmt::format("[normalize-space({})]", field->path);
    equalities.push_back(equality(*field));
    rule.message.push_back({names.empty()
                                ? fmt::format("More than one {} has {} \"", record.name, field->name)
                                : fmt::format("\" and {} \"", field->name),
                            field->path});
    names.push_back(field->name);
  }
  rule.message.push_back(
      {is_within_parent ? fmt::format("\" in this {}.", record.kind->parent->title()) : "\"."});
  rule.id = fmt::format("{} {} unique", record.name, joined(names, " "));
  const std::string peers = is_within_parent ? "../" + record.step : record.everywhere();
  rule.test = fmt::format("count({}[{}]) = 1", peers, joined(equalities, " and "));
  if (fields.size() == 1 && !is_within_parent) fields[0]->is_key = true;
  return record.rules.emplace_back(std::move(rule));
}

Field* field_with(Record& record, const Column* column) {
  const auto found = std::ranges::find(record.fields, column, &Field::column);
  return found == record.fields.end() ? nullptr : &*found;
}

Evidence uniqueness(const Record& record, const Kind::Pair& pair) {
  const ValueSample& sample = *pair.sample;
  return {record.kind->count, sample.repeats(), sample.is_whole() && sample.rows() == record.kind->count};
}

/// Only one field and some pairs of them have a sample.
std::optional<Evidence> uniqueness(const Record& record, const KeyFields& fields) {
  if (fields.size() == 1) return uniqueness(*fields[0]->column);
  for (const Kind::Pair& pair : record.kind->pairs) {
    const std::set both{record.kind->parts[pair.first], record.kind->parts[pair.second]};
    if (fields.size() == 2 && both == std::set{fields[0]->column, fields[1]->column} &&
        !pair.sample->is_dropped())
      return uniqueness(record, pair);
  }
  return std::nullopt;
}

void draft_declared_keys(Record& record) {
  std::set<std::set<std::string>> drafted;
  for (const auto& [index, columns] : record.declared->unique_keys) {
    KeyFields fields;
    for (const std::string& column : columns) {
      const auto field = std::ranges::find(record.fields, column, &Field::name);
      if (field != record.fields.end() && field->column != nullptr) fields.push_back(&*field);
    }
    if (fields.size() < columns.size() || !drafted.emplace(columns.begin(), columns.end()).second) continue;
    const std::optional<Evidence> evidence = uniqueness(record, fields);
    DraftedRule& rule = add_key(record, fields);
    rule.is_error = evidence && evidence->is_flawless();
    rule.comment = fmt::format("Declared {}. {}", index == "PRIMARY" ? "as the primary key" : "unique",
                               evidence ? evidence->sentence("records") : "It was not tried.");
  }
}

void draft_single_keys(Record& record) {
  const auto add = [&](Field& field, bool is_named_so, std::string_view why) {
    const Evidence evidence = uniqueness(*field.column);
    DraftedRule& rule = add_key(record, {&field});
    rule.is_error = is_named_so && evidence.is_convincing();
    rule.comment = fmt::format("{} {}", why, evidence.sentence("records"));
  };
  for (Field& field : record.fields) {
    if (!field.may_identify()) continue;
    const Evidence evidence = uniqueness(*field.column);
    const bool is_ample = evidence.total >= convincing_rows && evidence.holds_nearly();
    // The id of a page's contributor is unique only until someone edits two pages.
    const bool is_own = record.repeats && !field.is_nested;
    // A few lines of a few invoices may have different numbers by chance.
    const bool is_line_number =
        record.kind->parent->count > 1 && evidence.total < convincing_rows && !field.hints.is_bare_id();
    const bool is_telling = evidence.holds_mostly() && !is_line_number;
    if (field.hints.identifies(record.hints) && (is_own ? is_telling : is_ample && is_counter(field))) {
      add(field, is_own, "Named like a key.");
    } else if (field.hints.is_natural_key() && is_own && is_ample) {
      add(field, false, "Such values tend to be unique.");
    }
  }
  if (!record.repeats || std::ranges::any_of(record.fields, &Field::is_key)) return;
  for (Field& field : record.fields) {
    if (field.may_identify() && field.column->filled > record.kind->count / 2 && is_counter(field))
      return add(field, false, "It looks like a counter.");
  }
}

void draft_pair_key(Record& record) {
  const Kind& kind = *record.kind;
  if (kind.count < convincing_rows || !kind.inner_parents.empty()) return;
  const auto chance_of_equality = [](const Field& field) {
    return field.column->sample.equal_pairs() / std::max(pairs_among(field.column->filled), 1.0);
  };
  for (const Kind::Pair& pair : kind.pairs) {
    const bool is_within_parent = pair.first == Kind::parent_part;
    KeyFields fields = {field_with(record, kind.parts[pair.second])};
    if (!is_within_parent) fields.insert(fields.begin(), field_with(record, kind.parts[pair.first]));
    const auto is_unfit = [](const Field* field) {
      return field == nullptr || field->is_key || field->hints.may_have_fraction() ||
             field->hints.is_bare_reference();
    };
    if (pair.sample->rows() < kind.count / 2 || std::ranges::any_of(fields, is_unfit)) continue;

    double expected =
        is_within_parent ? static_cast<double>(record.place->sibling_pairs) : pairs_among(kind.count);
    for (const Field* field : fields) expected *= chance_of_equality(*field);
    const Evidence evidence = uniqueness(record, pair);
    const bool is_link = !is_within_parent && record.fields.size() == 2 && evidence.odd == 0 &&
                         std::ranges::all_of(fields, [](const Field* f) { return f->hints.is_identifier(); });
    if (!is_link && !beats_chance(evidence, expected)) continue;
    add_key(record, fields, is_within_parent).comment =
        (is_link ? "It links two ids. " : "By chance, many would repeat. ") + evidence.sentence("records");
    return;
  }
}

}  // namespace

void draft_keys(Record& record) {
  if (record.declared != nullptr) draft_declared_keys(record);
  const bool has_declared_pair = record.declared != nullptr &&
                                 std::ranges::any_of(record.declared->unique_keys,
                                                     [](const auto& key) { return key.second.size() > 1; });
  if (record.rules.empty()) draft_single_keys(record);
  if (record.repeats && !has_declared_pair) draft_pair_key(record);
}

}  // namespace xcsl::stream::infer
