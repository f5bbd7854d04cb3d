#pragma once

#include <algorithm>
#include <vector>

#include "stream/common/document_sink.hpp"

namespace xcsl::stream {

/// Gives one document to any number of sinks, each of which must put up with more than it wants.
class Broadcast final : public DocumentSink {
 public:
  explicit Broadcast(std::vector<DocumentSink*> sinks) : sinks_(std::move(sinks)) { update_wants(); }

  bool reads_attribute(const Name& name) override {
    return std::ranges::any_of(sinks_, [&](DocumentSink* sink) { return sink->reads_attribute(name); });
  }
  void declare_namespaces(std::span<const NamespaceDeclaration> declarations) override {
    to_all(&DocumentSink::declare_namespaces, declarations);
  }
  void start_element(const Name& name, std::span<const Attribute> attributes,
                     const NodeStart& start) override {
    to_all(&DocumentSink::start_element, name, attributes, start);
  }
  void end_element() override { to_all(&DocumentSink::end_element); }
  void text(std::string_view piece, const NodeStart& start) override {
    to_all(&DocumentSink::text, piece, start);
  }
  void comment(std::string_view content, const NodeStart& start) override {
    to_all(&DocumentSink::comment, content, start);
  }
  void instruction(const Name& target, std::string_view content, const NodeStart& start) override {
    to_all(&DocumentSink::instruction, target, content, start);
  }
  void flaw(const Flaw& flaw) override { to_all(&DocumentSink::flaw, flaw); }
  void input_paused() override { to_all(&DocumentSink::input_paused); }

  /// Also after a sink has been told something directly.
  void update_wants() {
    wants_ = {false, false, false, false, false};
    for (const DocumentSink* const sink : sinks_) {
      for (const auto want :
           {&Wants::text, &Wants::text_start, &Wants::comments, &Wants::instructions, &Wants::namespaces})
        wants_.*want |= sink->wants().*want;
    }
  }

 private:
  template <class Event, class... Arguments>
  void to_all(Event event, const Arguments&... arguments) {
    for (DocumentSink* const sink : sinks_) (sink->*event)(arguments...);
    update_wants();
  }

  std::vector<DocumentSink*> sinks_;
};

}  // namespace xcsl::stream
