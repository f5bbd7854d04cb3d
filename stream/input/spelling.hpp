#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "stream/input/document_sink.hpp"

namespace xcsl::stream::input {

struct Spelling;

/// What a namespace prefix stands for at this point of the document.
struct Binding {
  std::string_view uri;
  std::uint64_t serial = 0;  // while it stays the same, so does `uri`
};

/// A spelling's name under the binding that it was last used with.
struct ResolvedName {
  const Name* name = nullptr;
  std::uint64_t serial = UINT64_MAX;
};

/// An attribute declaration of the DTD that changes what a tag means.
struct DeclaredAttribute {
  Spelling* attribute;
  std::optional<std::string_view> default_value;
  bool is_tokenized;  // so the spaces in its value collapse
  bool is_id;
  DeclaredAttribute* next = nullptr;
};

/// A name as tags write it, with all that is known of it. There is one only for what Expat has accepted.
struct Spelling {
  enum class Role : std::uint8_t {
    unmet,     // it has not been an attribute yet
    unread,    // the sink does not want it
    read,      // the sink wants it
    prefixed,  // its meaning depends on the namespaces in scope
    xmlns,     // it declares a namespace
  };

  // The first 16 bytes, for comparing without a loop.
  std::array<std::uint64_t, 2> head{};
  std::array<std::uint64_t, 2> head_mask{};
  std::string_view text;
  Binding* binding = nullptr;  // of its prefix

  // As an element.
  ResolvedName element;
  DeclaredAttribute* declared = nullptr;
  DeclaredAttribute* last_declared = nullptr;

  // As an attribute.
  ResolvedName attribute;
  std::uint64_t last_tag = 0;  // the number of the tag that it last stood in
  std::uint32_t slot = 0;      // among the attributes kept from that tag
  Role role = Role::unmet;
  bool is_read = false;
  bool is_xml_id = false;

  // What came next the last time, which the scanner tries first. Never null.
  Spelling* first_child = nullptr;
  Spelling* next_sibling = nullptr;
  Spelling* first_attribute = nullptr;
  Spelling* next_attribute = nullptr;
};

}  // namespace xcsl::stream::input
