#pragma once

#include <span>

#include <optional>

#include "buffer/arena.hpp"
#include "stream/common/document_sink.hpp"

namespace xcsl::stream {

/// The prefixes that the open elements declare.
class NamespaceScope {
 public:
  explicit NamespaceScope(buffer::Budget& budget);

  /// For the element that is opened next.
  void declare(std::span<const NamespaceDeclaration> declarations);
  /// Of an element or a root.
  void open() { frames_.push_back({declarations_.size(), texts_.mark()}); }
  void close();
  bool is_empty() const { return frames_.empty(); }

  /// None for a prefix that is not declared.
  std::optional<std::string_view> find(std::string_view prefix) const;
  /// Valid until the next call, and sorted by prefix.
  std::span<const NamespaceDeclaration> in_scope();

 private:
  /// What is declared up to and with one element.
  struct Frame {
    std::size_t count;
    buffer::Arena::Mark texts;
  };

  buffer::Vector<Frame> frames_;
  buffer::Arena texts_;
  buffer::Vector<NamespaceDeclaration> declarations_;
  buffer::Vector<NamespaceDeclaration> in_scope_;
};

}  // namespace xcsl::stream
