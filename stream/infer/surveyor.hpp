#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string>

#include "buffer/budget.hpp"
#include "stream/infer/outline.hpp"

namespace xcsl::stream::infer {

/// Fills an Outline from the events of any number of documents. When `outline_memory` is used up, new kinds
/// are passed over and counted.
class Surveyor final : public DocumentSink {
 public:
  struct Setting {
    Outline& outline;
    std::size_t outline_memory;
    SamplePool& samples;
    buffer::Budget& stack_budget;  // for what grows with the depth
    bool is_collection;            // else no value of one document equals one of another
    std::function<void()> tick;    // is called now and then
  };

  explicit Surveyor(Setting setting);

  std::uint64_t flaws() const { return flaws_; }

  bool reads_attribute(const Name& /*name*/) override { return true; }
  void declare_namespaces(std::span<const NamespaceDeclaration> /*declarations*/) override {}
  void start_element(const Name& name, std::span<const Attribute> attributes,
                     const NodeStart& start) override;
  void end_element() override;
  void text(std::string_view piece, const NodeStart& start) override;
  void comment(std::string_view /*content*/, const NodeStart& /*start*/) override {}
  void instruction(const Name& /*target*/, std::string_view /*content*/,
                   const NodeStart& /*start*/) override {}
  void flaw(const Flaw& /*flaw*/) override { ++flaws_; }

 private:
  struct OpenElement {
    Kind* kind;
    std::uint64_t serial;
    std::size_t shadowed;  // the size of `shadowed_` at its start
    bool has_children = false;
    bool is_nil = false;
    std::array<std::uint64_t, Kind::most_parts> parts{};  // hashes, or 0
  };
  /// In a recursion, an inner parent puts aside the count of an outer one.
  struct Shadowed {
    std::size_t child;
    std::uint64_t last_parent;
    std::uint64_t siblings;
  };

  void start_document();
  const Attribute* label_of(const Name& name, std::span<const Attribute> attributes);
  Kind::Child* find_child(Kind& parent, const Name& name, const Attribute* label);
  Kind::Child* add_child(Kind& parent, const Name& name, const Name* label_name, std::string_view label);
  void count_sibling(const OpenElement& parent, Kind::Child& child);
  void add_attributes(OpenElement& element, std::span<const Attribute> attributes);
  void add_text(OpenElement& element);
  void add_pairs(const OpenElement& element);
  std::size_t add_part(Kind& kind, const Column& column, std::string_view name);
  void note_mixed_text(Kind& kind);
  void declare(const Name& name, std::span<const Attribute> attributes);
  bool afford(std::size_t bytes);

  Setting setting_;
  buffer::Vector<OpenElement> open_;
  buffer::Vector<Shadowed> shadowed_;
  buffer::Vector<std::int8_t> takes_label_;  // by the name's id; negative if it is not known yet
  std::string text_;                         // since the last tag, up to the length of prose
  std::uint64_t serial_ = 0;
  std::uint64_t scope_ = 0;
  std::size_t skipped_depth_ = 0;
  DeclaredTable* declaring_ = nullptr;
  std::uint64_t flaws_ = 0;
};

}  // namespace xcsl::stream::infer
