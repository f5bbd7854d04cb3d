#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "stream/common/document_sink.hpp"

namespace xcsl::stream::input {

struct Spelling;

/// What a namespace prefix stands for at this point of the document.
struct PrefixBinding {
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
  bool is_idref;
  DeclaredAttribute* next = nullptr;
};

/// A few bytes, laid out for comparing them with text in one step.
struct ShortText {
  std::array<char, 32> bytes{'\xFF'};  // which no UTF-8 matches
  std::uint32_t mask = 1;
  std::uint32_t size = 0;

  /// Text that is too long leaves the pattern as it is.
  void learn(std::string_view text) {
    if (text.size() > bytes.size()) return;
    text.copy(bytes.data(), text.size());
    size = static_cast<std::uint32_t>(text.size());
    mask = static_cast<std::uint32_t>((std::uint64_t{1} << size) - 1);
  }
};

/// The names that came last at some point of a record, the latest first. Never null.
using Guess = std::array<Spelling*, 2>;

/// A name as tags write it, with all that is known of it. There is one only for what Expat has accepted.
struct Spelling {
  enum class Role : std::uint8_t {
    unmet,     // it has not been an attribute yet
    unread,    // the sink does not want it
    read,      // the sink wants it
    prefixed,  // its meaning depends on the namespaces in scope
    xmlns,     // it declares a namespace
  };

  ShortText pattern;
  std::string_view text;
  PrefixBinding* binding = nullptr;  // of its prefix

  // As an element.
  ResolvedName element;
  DeclaredAttribute* declared = nullptr;
  DeclaredAttribute* last_declared = nullptr;

  // As an attribute.
  ShortText lead_in;  // as last written, from the space before it to the quote after it
  ResolvedName attribute;
  std::uint64_t last_tag = 0;  // the number of the tag that it last stood in
  std::size_t slot = 0;        // among the attributes kept from that tag
  Role role = Role::unmet;
  bool is_read = false;
  bool is_xml_id = false;

  // Dumps repeat themselves, so the scanner tries these before it looks a name up.
  Guess first_child{};
  Guess next_sibling{};
  Guess first_attribute{};
  Guess next_attribute{};
};

}  // namespace xcsl::stream::input
