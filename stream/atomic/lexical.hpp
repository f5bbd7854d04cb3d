#pragma once

// The lexical forms of the atomic types, as XML Schema defines them.

#include "stream/atomic/item.hpp"

namespace xcsl::stream {

/// The value that `text` spells, once its white space is treated as the type says; none if it spells none.
/// `type` is neither abstract nor a QName. The result may view the text or the arena.
std::optional<Item> parse_item(std::string_view text, ItemType type, buffer::Arena& arena);
/// An xs:double, with white space around it.
std::optional<double> parse_double(std::string_view text);
/// Whether a canonical integer lies within the bounds of a type such as xs:byte.
bool is_in_range(std::string_view integer, ItemType type);

/// What a cast to xs:string gives.
std::string_view string_of(Item item, buffer::Arena& arena);
/// For messages: `the xs:date "2024-02-28"`.
std::string describe(Item item, buffer::Arena& arena);

/// The parts of an xs:QName.
struct QName {
  explicit QName(Item item);
  /// None if `name` is no name with at most one prefix.
  static std::optional<Item> make(std::string_view uri, std::string_view name, buffer::Arena& arena);

  std::string_view uri;
  std::string_view qualified;
  std::string_view prefix;
  std::string_view local;
};

}  // namespace xcsl::stream
