// A field refers to a key if its values are among the key's, and that is no accident. Quantities from 1 to 9
// are among the ids of every table, so small numbers need a name that points to the record; `C17` does not.

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "stream/infer/drafters.hpp"

namespace xcsl::stream::infer {
namespace {

struct Target {
  const Record* record;
  const Field* key;
};

/// From weak to strong.
enum class Clue : std::uint8_t {
  none,
  same_range,
  rare_values,
  own_kind,
  abbreviation,
  same_name,
  record_name
};

struct Candidate {
  auto strength() const { return std::tuple(clue, letters, target.key->is_key, is_own_record); }

  Target target;
  Clue clue;
  std::size_t letters;  // of the record's name
  bool is_own_record;
  Evidence evidence;
};

std::uint64_t range_of(const Column& column) {
  return column.numbered == 0 ? 0 : column.greatest_number - column.least_number;
}

/// For `<nd ref="1"/>` and `<author id="1"/>`, it is the element that has the telling name.
NameHints telling_name(const Field& field) {
  if (!field.hints.is_bare_id() && !field.hints.is_bare_reference()) return field.hints;
  const Kind& holder = field.is_attribute ? *field.element : *field.element->parent;
  return holder.name == nullptr ? field.hints : NameHints(holder.title());
}

Clue clue_in_names(const Field& field, const NameHints& name, const Target& target, bool is_own_record) {
  if (name.is_measure() && field.is_numeric()) return Clue::none;
  if (name.mentions(target.record->hints) > 0 && !(is_own_record && name.identifies(target.record->hints)))
    return Clue::record_name;
  if (field.is_key || (field.hints.is_bare_name() && !field.is_nested)) return Clue::none;
  if (field.hints == target.key->hints && !field.hints.is_bare_id() && (!is_own_record || field.is_nested))
    return Clue::same_name;
  if (!target.key->is_key) return Clue::none;
  // `pos` has the letters of `product` too, but its values stay small.
  const bool may_be_short_for_it = field.hints.is_identifier() || !field.is_numeric() ||
                                   range_of(*field.column) >= range_of(*target.key->column) / 2;
  if (name.abbreviates(target.record->hints) && may_be_short_for_it && !is_own_record)
    return Clue::abbreviation;
  return is_own_record && name.points_to_own_kind() ? Clue::own_kind : Clue::none;
}

Clue clue_in_values(const Field& field, const Field& key, std::uint64_t found_values) {
  if (field.is_key || !key.is_key || field.hints.is_bare_id() || found_values < 10) return Clue::none;
  if (!field.is_numeric()) return key.hints.is_natural_key() ? Clue::none : Clue::rare_values;
  const Column& values = *field.column;
  const Column& keys = *key.column;
  if (field.hints.is_measure() || values.numbered == 0 || keys.numbered == 0) return Clue::none;
  const std::uint64_t range = range_of(keys);
  if (found_values < 30 || range_of(values) < range / 4 * 3) return Clue::none;
  // Other numbers would fall into the gaps between the keys, or would not start so high.
  const bool has_gaps = keys.filled < range / 3 * 2;
  if (has_gaps || keys.least_number > std::max<std::uint64_t>(range, 3000)) return Clue::rare_values;
  const bool ends_with_keys = range_of(values) >= range / 20 * 19;
  return field.hints.is_identifier() && !field.hints.is_code() && ends_with_keys ? Clue::same_range
                                                                                 : Clue::none;
}

/// The stronger the clue, the more values may be missing.
bool bears_out(Clue clue, const Evidence& compared) {
  if (clue <= Clue::same_range) return clue != Clue::none && compared.holds_nearly();
  return compared.holds_mostly() || (clue == Clue::record_name && compared.odd == 1);
}

std::optional<Candidate> weigh(const Record& record, const Field& field, const NameHints& name,
                               const Target& target) {
  const Column& values = *field.column;
  const Column& keys = *target.key->column;
  const ValueSample::Overlap overlap = values.sample.look_up_in(keys.sample);
  const Evidence compared{overlap.rows, overlap.missing_rows};
  if (compared.odd * 2 > compared.total) return std::nullopt;

  const bool is_own_record = target.record == &record;
  Clue clue = clue_in_names(field, name, target, is_own_record);
  if (clue == Clue::none) clue = clue_in_values(field, *target.key, overlap.found_values);
  if (!bears_out(clue, compared)) return std::nullopt;
  // A few values may all be outside the sample of a large table.
  if (overlap.rows == 0 && (clue < Clue::same_name || field.format != target.key->format))
    return std::nullopt;
  const std::uint64_t odd =
      static_cast<std::uint64_t>(static_cast<__uint128_t>(overlap.missing_rows) * values.filled /
                                 std::max<std::uint64_t>(overlap.rows, 1));
  return Candidate{target,
                   clue,
                   name.mentions(target.record->hints),
                   is_own_record,
                   {values.filled, odd, values.is_known_in_full() && keys.is_known_in_full()}};
}

std::optional<Candidate> best_target(const Record& record, const Field& field,
                                     const std::vector<Target>& targets) {
  const NameHints name = telling_name(field);
  std::vector<Candidate> candidates;
  for (const Target& target : targets) {
    if (target.key == &field) continue;
    if (auto candidate = weigh(record, field, name, target)) candidates.push_back(*candidate);
  }
  if (candidates.empty()) return std::nullopt;
  std::ranges::stable_sort(candidates, std::greater(), &Candidate::strength);
  const bool is_tie = candidates.size() > 1 && candidates[0].strength() == candidates[1].strength() &&
                      candidates[0].target.record != candidates[1].target.record;
  return is_tie ? std::nullopt : std::optional(candidates[0]);
}

DraftedRule reference_rule(const Record& record, const Field& field, const Candidate& found) {
  const auto& [target, key] = found.target;
  const bool is_named_so = found.clue >= Clue::same_name && key->is_key;
  return {.id = fmt::format("{} {} exists", record.name, field.name),
          .is_error = is_named_so && found.evidence.is_convincing(),
          .comment = fmt::format("{} point to {}. {}",
                                 found.clue >= Clue::own_kind ? "Its name and values" : "Its values",
                                 target->name, found.evidence.sentence("values")),
          .selectors = {record.selector_of(field)},
          .test = fmt::format(". = {}{}", target->everywhere(), key->path == "." ? "" : "/" + key->path),
          .message = {{fmt::format("{} of {} is \"", field.name, record.name), "."},
                      {fmt::format("\", but no {} has that {}.", target->name, key->name)}}};
}

/// A page's title is no sure key, but if another field names it, that is a reference.
bool is_distinctive_name(const Record& record, const Field& field) {
  return record.repeats && !field.is_nested && field.hints.is_bare_name() && field.may_identify() &&
         Evidence{field.column->filled, field.column->sample.repeats()}.holds_nearly();
}

}  // namespace

void draft_references(std::vector<Record>& records) {
  std::vector<Target> targets;
  for (const Record& record : records) {
    for (const Field& field : record.fields) {
      if (field.is_key || is_distinctive_name(record, field)) targets.push_back({&record, &field});
    }
  }
  for (Record& record : records) {
    for (Field& field : record.fields) {
      const bool is_own_id = field.hints.identifies(record.hints) &&
                             (field.is_key || (!field.hints.is_bare_id() && record.fields.size() > 1));
      if (!field.may_identify() || is_own_id) continue;
      const std::optional<Candidate> found = best_target(record, field, targets);
      if (!found) continue;
      field.is_reference = true;
      record.rules.push_back(reference_rule(record, field, *found));
    }
  }
}

}  // namespace xcsl::stream::infer
