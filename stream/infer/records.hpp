#pragma once

// Reads an Outline as tables. A *record* is a kind of element that repeats, or an optional one with children.
// Its *fields* are its attributes and text, and those of the elements that it holds once.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "stream/infer/drafted_rule.hpp"
#include "stream/infer/name_hints.hpp"
#include "stream/infer/outline.hpp"
#include "stream/infer/path_speller.hpp"

namespace xcsl::stream::infer {

struct Field {
  /// Whether a blank value is normal, so that rules on the value must pass over it.
  bool may_be_blank() const { return column->blank > 0 || (declared != nullptr && declared->is_nullable); }
  /// Whether it could be a key or a reference, as prose, dates and fractions cannot.
  bool may_identify() const;
  bool is_numeric() const { return column->in_format[decimal_format] > column->filled / 2; }

  std::string path;  // from the record, as XPath
  std::string name;  // for people
  NameHints hints;
  const Kind* element;             // whose attribute or text it is
  const Column* column = nullptr;  // none if only its presence is known
  bool is_attribute = false;
  bool is_nested = false;  // in an element between
  bool is_repeated = false;
  std::optional<std::uint64_t> absences = {};  // none if that of its element says all
  const DeclaredColumn* declared = nullptr;
  std::optional<std::size_t> format = {};  // in formats()

  // As the rules are drafted.
  bool is_key = false;
  bool is_reference = false;
};

struct Record {
  /// The pattern for a field's values.
  std::string selector_of(const Field& field) const;
  std::string selector_with_blanks(const Field& field) const;
  /// The path from the root to all of its elements.
  std::string everywhere() const { return selector.starts_with('/') ? selector : "//" + selector; }

  const Kind* kind;
  const Kind::Child* place;  // in its parent
  std::string name;          // unlike that of any other
  NameHints hints;
  std::string step;
  std::string selector;
  bool repeats;  // within one document or collection
  const DeclaredTable* declared = nullptr;
  std::vector<Field> fields = {};
  std::vector<DraftedRule> rules = {};
};

/// In the order of the input.
std::vector<Record> find_records(const Outline& outline, PathSpeller& speller);

}  // namespace xcsl::stream::infer
