#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "buffer/arena.hpp"
#include "stream/input/scan/event_builder.hpp"
#include "stream/input/scan/string_map.hpp"

namespace xcsl::stream::input {

/// What Expat has reported of one document's DTD. The scanner expands plain entities and applies attribute
/// declarations from it, and it finds the undeclared entities that Expat would drop without a word.
class Dtd {
 public:
  Dtd(EventBuilder& builder, buffer::Budget& budget);
  Dtd(const Dtd&) = delete;
  Dtd& operator=(const Dtd&) = delete;
  ~Dtd();

  /// An external entity has no `value`. `is_usable` is false if a reference to it may be an error.
  void declare_entity(std::string_view name, std::optional<std::string_view> value, bool is_usable);
  void declare_parameter_entity(std::string_view value);
  void declare_attribute(std::string_view element, std::string_view attribute, std::string_view type,
                         std::optional<std::string_view> default_value);

  /// The text of an entity that is short and means the same in content and in attributes, or null.
  const std::string_view* plain_entity(std::string_view name) const;

  /// What a tag or a value holds, also through the entities that it refers to.
  struct Survey {
    std::string_view undeclared;  // the first such entity, or nothing
    bool has_markup = false;      // or may have, in an external entity
  };
  Survey survey(std::string_view text);

 private:
  struct Entity {
    std::string_view value;
    bool is_plain;
    bool is_surveyed;
    Survey survey;
  };

  void count_nesting(std::string_view value, char sigil);

  EventBuilder& builder_;
  buffer::Arena arena_;
  StringMap<Entity> entities_;
  StringMap<bool> nested_;      // the references in the values of entities
  StringMap<bool> attributes_;  // by the element, a space and the attribute
  buffer::Vector<Spelling*> elements_;
};

}  // namespace xcsl::stream::input
