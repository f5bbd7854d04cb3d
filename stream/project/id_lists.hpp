#pragma once

#include "stream/project/symbols.hpp"

namespace xcsl::stream {

/// The hidden attributes of plan/term/id_attributes.hpp, as far as a program reads them.
class IdLists {
 public:
  struct List {
    std::uint32_t id;  // see AttributeIds
    std::string_view text;
  };

  IdLists(const AttributeIds& attribute_ids, buffer::Budget& budget);

  bool are_read() const { return ids_ != AttributeIds::unnamed || idrefs_ != AttributeIds::unnamed; }
  /// Those of a start tag that are not empty. They last until the next call.
  std::span<const List> of(std::span<const Attribute> attributes);

 private:
  std::uint32_t ids_;
  std::uint32_t idrefs_;
  buffer::Bytes id_values_;
  buffer::Bytes idref_names_;
  std::array<List, 2> lists_{};
};

}  // namespace xcsl::stream
