#pragma once

// What the check of a grammar adds to a document, so that keys, IDs and assertions can be ordinary rules for
// the planner. These nodes are hidden: only a test that names their namespace sees them (see NodeTest).
//
//     <t h:scope="1" h:type="7" h:values="...">
//       <row id="01"><key1:_ h:key="pk 1" h:about="..."/></row>
//       <n>5<value:_ h:values="5"/></n>

#include <array>
#include <string_view>

namespace xcsl::plan::annotation {

constexpr std::string_view attributes = "\1h";  // the namespace of these:
/// On an element with identity constraints: how many such are open, without the root element.
constexpr std::string_view scope = "scope";
/// On an element whose type has assertions, that type's number. On a `facet`, its assertion's.
constexpr std::string_view type = "type";
/// Typed values: an element's own on its `value`, and those of its attributes on itself.
constexpr std::string_view values = "values";
constexpr std::string_view key = "key";
constexpr std::string_view about = "about";

/// The namespace of an attribute that only a schema's default supplies is this, and then its own.
constexpr std::string_view defaulted = "\1d";

// A hidden element is told by its namespace. Its name is its step in a path: nothing, or `@id`.
constexpr std::string_view value = "\1value";
constexpr std::string_view facet = "\1facet";

/// Keys are forgotten at the end of their scope. One that lies deeper shares the last level's.
struct KeyLevel {
  std::string_view scope;
  std::string_view key;
  std::string_view inner_key;  // of a scope below, which a reference may use if no other has it too
  std::string_view reference;
};
constexpr std::array<KeyLevel, 4> key_levels{{{"", "\1key0", "\1inner0", "\1ref0"},
                                              {"1", "\1key1", "\1inner1", "\1ref1"},
                                              {"2", "\1key2", "\1inner2", "\1ref2"},
                                              {"3", "\1key3", "\1inner3", "\1ref3"}}};

}  // namespace xcsl::plan::annotation
