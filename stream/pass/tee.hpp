#pragma once

#include "stream/project/projector.hpp"
#include "stream/tree/retainer.hpp"

namespace xcsl::stream {

/// Gives one document to the projector and the retainer, each of which puts up with more than it wants.
class Tee final : public DocumentSink {
 public:
  Tee(Projector& first, Retainer& second) : first_(first), second_(second) { update_wants(); }

  bool reads_attribute(const Name& name) override {
    return first_.reads_attribute(name) || second_.reads_attribute(name);
  }
  void declare_namespaces(std::span<const NamespaceDeclaration> declarations) override {
    both(&DocumentSink::declare_namespaces, declarations);
  }
  void start_element(const Name& name, std::span<const Attribute> attributes, Position position) override {
    both(&DocumentSink::start_element, name, attributes, position);
  }
  void end_element() override { both(&DocumentSink::end_element); }
  void text(std::string_view piece, Position position) override {
    both(&DocumentSink::text, piece, position);
  }
  void comment(std::string_view content, Position position) override {
    both(&DocumentSink::comment, content, position);
  }
  void instruction(const Name& target, std::string_view content, Position position) override {
    both(&DocumentSink::instruction, target, content, position);
  }
  void illegal_character(char32_t character, Position position) override {
    both(&DocumentSink::illegal_character, character, position);
  }
  void input_paused() override { both(&DocumentSink::input_paused); }

 private:
  template <class Event, class... Arguments>
  void both(Event event, const Arguments&... arguments) {
    // Each counts only some nodes, yet a node must have one order in the findings of both.
    first_.last_order() = second_.last_order() = std::max(first_.last_order(), second_.last_order());
    (first_.*event)(arguments...);
    (second_.*event)(arguments...);
    update_wants();
  }

  void update_wants() {
    const Wants& a = first_.wants();
    const Wants& b = second_.wants();
    wants_ = {a.text || b.text, a.text_position || b.text_position, a.comments || b.comments,
              a.instructions || b.instructions, a.namespaces || b.namespaces};
  }

  Projector& first_;
  Retainer& second_;
};

}  // namespace xcsl::stream
