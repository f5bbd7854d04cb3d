#pragma once

// All that one reading of the input leaves: the kinds of element, and what is known of their values.

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "stream/common/document_sink.hpp"
#include "stream/infer/column.hpp"
#include "stream/infer/declared_table.hpp"

namespace xcsl::stream::infer {

inline bool same_name(const Name& a, const Name& b) {
  return &a == &b || (a.local == b.local && a.uri == b.uri);
}

/// The elements at one path. `<field name="id">` and `<field name="price">` are two kinds, told apart by
/// their *label*. An element inside one of its own name is of that one's kind, so recursion makes no new
/// kinds.
struct Kind {
  /// Stands for the parent among the parts of a key.
  static constexpr std::size_t parent_part = 0;
  static constexpr std::size_t most_parts = 7;

  struct Child {
    Kind* kind;
    std::uint64_t parents = 0;  // that have one
    std::uint64_t parents_of_several = 0;
    std::uint64_t sibling_pairs = 0;
    // The open parent that had one last, and how many it has had.
    std::uint64_t last_parent = 0;
    std::uint64_t siblings = 0;
  };
  struct AttributeColumn {
    const Name* name;
    std::unique_ptr<Column> column;
    std::size_t part = 0;  // in `parts`, or 0
  };
  /// A candidate for a key of two fields.
  struct Pair {
    std::size_t first;
    std::size_t second;
    std::unique_ptr<ValueSample> sample;
  };

  std::string_view title() const { return label_name != nullptr ? std::string_view(label) : name->local; }
  bool is_written(const Name& element, const Name* attribute, std::string_view value) const {
    return label == value && same_name(*name, element) && label_name == attribute;
  }
  /// Text between the children, as in a paragraph; a stray character between records does not count.
  bool is_mixed() const { return child_elements > 0 && texts_beside_children * 8 >= child_elements; }

  const Name* name = nullptr;  // none for the root
  const Name* label_name = nullptr;
  std::string label;
  Kind* parent = nullptr;
  std::vector<const Kind*> inner_parents;  // through which it recurs
  std::size_t depth = 0;
  std::size_t path_size = 0;  // in bytes

  std::uint64_t count = 0;
  std::uint64_t child_elements = 0;
  std::uint64_t texts_beside_children = 0;
  std::vector<Child> children;
  std::size_t last_child = 0;  // where to start looking for the next
  std::vector<AttributeColumn> attributes;
  std::unique_ptr<Column> text;  // of those that have no children
  std::size_t text_part = 0;     // in the parent's `parts`, or 0

  std::vector<const Column*> parts{nullptr};  // the columns that `pairs` combine
  std::vector<Pair> pairs;
  std::map<std::string, DeclaredTable, std::less<>> declared_tables;  // among its children
};

struct Outline {
  const Kind& root() const { return kinds.front(); }

  std::deque<Kind> kinds{1};
  std::uint64_t documents = 0;
  std::uint64_t passed_over = 0;  // elements and attributes for whose kind there was no room
};

}  // namespace xcsl::stream::infer
