#pragma once

#include "buffer/budget.hpp"
#include "stream/common/doctype.hpp"
#include "stream/common/document_sink.hpp"

namespace xcsl::stream::input {

/// Gathers as much of a Doctype as the sink wants, and charges it to a budget.
class DoctypeBuilder {
 public:
  DoctypeBuilder(const DocumentSink::Wants& wants, buffer::Budget& budget) : wants_(wants), budget_(budget) {}
  DoctypeBuilder(const DoctypeBuilder&) = delete;
  DoctypeBuilder& operator=(const DoctypeBuilder&) = delete;
  ~DoctypeBuilder() { budget_.release(charged_); }

  Doctype& doctype() { return doctype_; }

  /// Calls `add` with the declarations, if they are wanted.
  template <class Add>
  void declare(const Add& add) {
    if (!wants_.declarations) return;
    if (doctype_.declarations == nullptr) doctype_.declarations = std::make_unique<plan::DtdDeclarations>();
    const std::size_t before = doctype_.declarations->footprint();
    add(*doctype_.declarations);
    charge(doctype_.declarations->footprint() - before);
  }

  void add_unparsed_entity(std::string_view name) {
    constexpr std::size_t bytes_per_node = 96;
    if (wants_.doctype) charge(bytes_per_node + doctype_.unparsed_entities.emplace(name).first->size());
  }

 private:
  void charge(std::size_t bytes) {
    budget_.charge(bytes);
    charged_ += bytes;
  }

  const DocumentSink::Wants& wants_;
  buffer::Budget& budget_;
  std::size_t charged_ = 0;
  Doctype doctype_;
};

}  // namespace xcsl::stream::input
