#pragma once

#include "buffer/arena.hpp"
#include "plan/rules/rule_set.hpp"
#include "plan/schema/annotations.hpp"
#include "stream/common/finding.hpp"
#include "stream/input/scan/name_table.hpp"
#include "stream/input/scan/node_counter.hpp"

namespace xcsl::stream {

/// Passes a document on to the rules, with the hidden nodes of plan/schema/annotations.hpp, and reports what
/// the checks find. If only keys are left to check, it passes on nothing but those and their ancestors.
///
///     element = open add* begin_content (text | element)* add* close
class Annotator {
 public:
  struct Element {
    const Name* name;
    NodeStart start;
    std::uint8_t level;  // see annotation::key_levels
    bool is_scope;
  };

  struct Setting {
    DocumentSink& next;
    NameTable& names;
    NodeCounter& counter;
    FindingSink report;
    std::size_t first_structure_rule;
    bool passes_all;
    bool has_one_grammar;  // so that no other can make an element a scope once it has a child
  };

  Annotator(Setting setting, buffer::Budget& budget);

  void set_input(std::size_t input) { input_ = input; }
  bool passes_all() const { return setting_.passes_all; }
  DocumentSink& next() const { return setting_.next; }
  NameTable& names() const { return setting_.names; }

  std::size_t depth() const { return open_.size(); }
  /// From 1, which is the root element.
  const Element& at(std::size_t depth) const { return open_[depth - 1]; }
  const Element& innermost() const { return open_.back(); }
  Place place() const { return {input_, innermost().start.position}; }

  void open(const Name& name, const NodeStart& start) {
    const std::uint8_t level = open_.empty() ? 0 : open_.back().level;
    // Field by field: a copy from a temporary would stall on the stores that built it.
    Element& element = open_.emplace_back();
    element.name = &name;
    element.start.position.line = start.position.line;
    element.start.position.column = start.position.column;
    element.start.order = start.order;
    element.start.sibling = start.sibling;
    element.level = level;
  }
  void begin_content(std::span<const Attribute> attributes) {
    if (setting_.passes_all || !children_.empty()) pass_on(attributes);
  }
  void close() {
    if (!children_.empty()) pass_on({});
    if (passed_ == open_.size()) {
      --passed_;
      setting_.next.end_element();
    }
    open_.pop_back();
  }

  const Setting& setting() const { return setting_; }
  /// Passes on the open elements, and returns them.
  std::vector<Element> reach_seam() {
    pass_on({});
    return {open_.begin(), open_.end()};
  }
  void continue_from(std::span<const Element> open) {
    open_.assign(open.begin(), open.end());
    passed_ = open_.size();
  }

  /// A number that no node has.
  std::uint64_t fresh_order() const { return setting_.counter.set_aside(1); }
  /// Makes the innermost element a scope of keys, and returns its level.
  std::uint8_t open_scope();
  /// To the innermost element. An attribute that no rule reads is left out.
  void add_attribute(const Name& name, std::string_view value);
  /// `attribute` is the one that it stands for, if any.
  void add_child(std::string_view kind, std::string_view attribute, std::initializer_list<Attribute> notes);

  /// At the innermost element, or at its attribute of that name.
  void report(std::size_t rule, std::string_view attribute, std::string_view message) {
    report_at(depth(), rule, attribute, message);
  }
  void report_at(std::size_t depth, std::size_t rule, std::string_view attribute, std::string_view message);
  std::size_t rule(plan::StructureRule which) const {
    return setting_.first_structure_rule + static_cast<std::size_t>(which);
  }
  std::uint64_t violations() const { return violations_; }

  const Name& scope_name;
  const Name& type_name;
  const Name& values_name;
  const Name& key_name;
  const Name& about_name;

 private:
  struct Child {
    const Name* name;
    std::size_t attributes;
  };

  struct KnownChild {
    const char* kind;
    const Name* name;
  };

  const Name& child_name(std::string_view kind, std::string_view attribute);
  void pass_on(std::span<const Attribute> attributes);
  void pass_child(const Name& name, std::span<const Attribute> notes);
  void pass_start(const Element& element, std::span<const Attribute> attributes);

  const Setting setting_;
  std::size_t input_ = 0;
  std::uint64_t violations_ = 0;
  buffer::Vector<Element> open_;
  std::size_t passed_ = 0;  // of the open elements

  // What has been added and not yet passed on.
  buffer::Vector<Attribute> attributes_;
  buffer::Vector<Child> children_;
  buffer::Vector<Attribute> notes_;
  buffer::Arena values_;

  buffer::Vector<KnownChild> known_children_;
  buffer::Bytes text_;
};

}  // namespace xcsl::stream
