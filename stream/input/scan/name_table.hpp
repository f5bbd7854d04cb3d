#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>

#include "buffer/arena.hpp"
#include "buffer/budget.hpp"
#include "stream/common/document_sink.hpp"

namespace xcsl::stream {

/// Every distinct name of a run. One thread at a time may use it; the names themselves never change.
class NameTable {
 public:
  explicit NameTable(buffer::Budget& budget);
  /// Has the names of another, which must not change meanwhile. Anything new is a WrongGuess.
  NameTable(buffer::Budget& budget, const NameTable& original);
  ~NameTable();

  /// The name written as `qualified` in the namespace `uri`.
  const Name& intern(std::string_view qualified, std::string_view uri);

  /// The Name::spelling of the names written so, if there is one yet.
  std::optional<std::uint32_t> find_spelling(std::string_view qualified) const;

  std::size_t size() const { return entries_.size(); }
  const Name& at(std::size_t id) const { return *original_->entries_[id].name; }

  /// Whether the name has occurred in that role, also as an attribute that no rule reads.
  bool seen_as_element(const Name& name) const { return entries_[name.id].element; }
  bool seen_as_attribute(const Name& name) const { return entries_[name.id].attribute; }
  void note_element(const Name& name) { note(name, &Entry::element); }
  void note_attribute(const Name& name) { note(name, &Entry::attribute); }

 private:
  struct Entry {
    const Name* name;
    bool element = false;
    bool attribute = false;
  };

  struct Index;

  void note(const Name& name, bool Entry::*role);

  const NameTable* original_ = this;

  buffer::Arena arena_;
  buffer::Vector<Entry> entries_;
  std::unique_ptr<Index> index_;
};

}  // namespace xcsl::stream
