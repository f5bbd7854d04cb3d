#pragma once

// The steps from records to rules, in the order in which they must run. Each adds to Record::rules. A rule is
// an error only if the input cannot fail it; all that is less sure is a warning.

#include <vector>

#include "stream/infer/records.hpp"

namespace xcsl::stream::infer {

/// Sets Field::format.
void choose_formats(Record& record);
/// Sets Field::is_key.
void draft_keys(Record& record);
/// Sets Field::is_reference.
void draft_references(std::vector<Record>& records);
void draft_required_fields(Record& record, PathSpeller& speller);
/// Formats, code lists and patterns, of the fields that have that many values.
void draft_value_rules(Record& record, std::uint64_t fewest_values);

}  // namespace xcsl::stream::infer
