#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "buffer/arena.hpp"
#include "stream/common/document_sink.hpp"
#include "stream/input/scan/name_table.hpp"
#include "stream/input/scan/node_counter.hpp"
#include "stream/input/scan/spelling.hpp"
#include "stream/input/scan/string_map.hpp"

namespace xcsl::stream::input {

struct OpenElement {
  std::uint64_t line;  // apart from `column`, or compilers pair the two in a vector, which is slower
  Spelling* spelling;
  std::uint64_t column;
  std::uint32_t declarations;  // of namespaces, in its tag
  bool known_to_expat;
  std::uint64_t sibling;
  NodeCounter::Parent outer;
};

/// Turns tags, from Expat or from the scanner, into the sink's events: it keeps the open elements, resolves
/// namespaces, numbers the nodes and picks the attributes that are read. What it refuses is a Fault.
///
///     tag = begin_tag add_attribute* open
class EventBuilder {
 public:
  EventBuilder(NameTable& names, NodeCounter& counter, buffer::Budget& budget, DocumentSink& sink);

  /// Goes on inside the innermost element of another, which must rest meanwhile, with the names that it
  /// knows.
  EventBuilder(const EventBuilder& original, NameTable& names, NodeCounter& counter, buffer::Budget& budget,
               DocumentSink& sink);

  DocumentSink& sink() const { return sink_; }
  std::span<OpenElement> open_elements() { return {stack_.data(), depth_}; }
  std::size_t depth() const { return depth_; }
  OpenElement& innermost() { return stack_[depth_ - 1]; }

  /// How many of the open elements had started at that order.
  std::size_t depth_at(std::uint64_t order) const;
  /// A guess at the name of the children of the element at that depth; empty if there is none.
  std::string_view latest_child(std::size_t depth) const {
    return depth > 0 && depth < room_ && stack_[depth].spelling != nullptr ? stack_[depth].spelling->text
                                                                           : "";
  }

  Spelling* find(std::string_view text);
  /// For a name that Expat has accepted.
  Spelling& spelling(std::string_view text);

  void begin_tag() {
    ++tag_number_;
    kept_ = 0;
    qualified_.clear();
  }
  bool tag_has(const Spelling& attribute) const { return attribute.last_tag == tag_number_; }
  /// Gives an attribute its role; needed once before it is added.
  void meet_attribute(Spelling& attribute);
  /// `value` must last until `open`, but is not looked at if the attribute is unread.
  [[gnu::always_inline]] void add_attribute(Spelling& attribute, std::string_view value) {
    attribute.last_tag = tag_number_;
    if (attribute.role == Spelling::Role::unread) return;
    if (attribute.role != Spelling::Role::read) note_qualified(attribute);
    attribute.slot = kept_;
    attributes_[kept_++] = {attribute.attribute.name, value, attribute.is_xml_id};
  }
  /// Null unless the tag has this attribute and its value may be needed.
  Attribute* kept(const Spelling& attribute) {
    return tag_has(attribute) && attribute.role != Spelling::Role::unread ? &attributes_[attribute.slot]
                                                                          : nullptr;
  }

  [[gnu::always_inline]] void open(Spelling& element, Position position, std::uint64_t offset) {
    if (depth_ == room_) [[unlikely]] {
      deepen();
    }
    OpenElement& opened = stack_[depth_++];
    opened.line = position.line;
    opened.spelling = &element;
    opened.column = position.column;
    opened.declarations = 0;
    opened.known_to_expat = false;
    if (element.declared != nullptr) mark_ids(element);
    if (!qualified_.empty()) resolve_attributes();
    if (element.element.serial != element.binding->serial) [[unlikely]] {
      resolve_element(element);
    }
    const NodeStart start =
        counter_.start_element(*element.element.name, kept_, position, offset, opened.outer);
    opened.sibling = start.sibling;
    sink_.start_element(*element.element.name, {attributes_.data(), kept_}, start);
  }

  [[gnu::always_inline]] void close() {
    if (const std::uint32_t count = stack_[--depth_].declarations; count != 0) undeclare(count);
    counter_.end_element(stack_[depth_].outer);
    sink_.end_element();
  }

  /// For a sink that wants text. `locate` gives the piece's position, if that is needed.
  template <class Locate>
  [[gnu::always_inline]] void text(std::string_view piece, const Locate& locate) {
    static constexpr NodeStart unwanted;
    sink_.text(piece, sink_.wants().text_start ? text_start(locate()) : unwanted);
  }
  /// For a sink that wants comments.
  void comment(std::string_view content, Position position);

  void instruction(std::string_view target, std::string_view content, Position position);

  /// Appends the path of the innermost open element; with `child`, of its next child of that name.
  void append_path(buffer::Bytes& path, std::string_view child) const;

 private:
  struct ShadowedBinding {
    PrefixBinding* binding;
    PrefixBinding before;
    buffer::Arena::Mark uris_before;
  };

  const NodeStart& text_start(Position position);
  Spelling& add_spelling(std::string_view text);
  Spelling& copy_of(const Spelling& original);
  PrefixBinding& binding_of(std::string_view prefix);
  const Name& intern(std::string_view qualified, std::string_view uri);
  void check_name_count(std::size_t count) const;
  void note_qualified(Spelling& attribute);
  void deepen();
  void mark_ids(const Spelling& element);
  void declare(const Spelling& attribute, std::string_view uri);
  void undeclare(std::uint32_t count);
  bool resolve(const Spelling& spelling, ResolvedName& resolved);
  void resolve_element(Spelling& element);
  void resolve_attributes();
  void check_distinct();

  const EventBuilder* original_ = nullptr;
  NameTable& names_;
  NodeCounter& counter_;
  DocumentSink& sink_;
  std::size_t limit_;  // on the depth and on the number of names

  buffer::Arena arena_;
  StringMap<Spelling*> spellings_;
  StringMap<PrefixBinding*> bindings_;
  buffer::Arena uris_;
  buffer::Vector<ShadowedBinding> shadowed_;
  std::uint64_t last_serial_ = 0;

  buffer::Vector<OpenElement> stack_;
  std::size_t depth_ = 0;
  std::size_t room_ = 0;

  // The tag being read. There is a slot for every attribute that could be kept, so adding needs no check.
  std::uint64_t tag_number_ = 0;
  buffer::Vector<Attribute> attributes_;
  buffer::Vector<Spelling*> qualified_;  // prefixed, or xmlns
  std::size_t kept_ = 0;
  buffer::Vector<NamespaceDeclaration> declarations_;
  buffer::Vector<const Name*> prefixed_;
};

}  // namespace xcsl::stream::input
