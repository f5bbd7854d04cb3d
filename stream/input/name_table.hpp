#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "buffer/arena.hpp"
#include "buffer/budget.hpp"
#include "stream/input/document_sink.hpp"

namespace xcsl::stream {

/// Every distinct name of a run. One thread at a time may use it; the names themselves never change.
class NameTable {
 public:
  explicit NameTable(buffer::Budget& budget);

  /// The name written as `qualified` in the namespace `uri`.
  const Name& intern(std::string_view qualified, std::string_view uri);

  std::size_t size() const { return entries_.size(); }
  const Name& at(std::size_t id) const { return *entries_[id].name; }

  /// Whether the name has occurred in that role, also as an attribute that no rule reads.
  bool seen_as_element(const Name& name) const { return entries_[name.id].element; }
  bool seen_as_attribute(const Name& name) const { return entries_[name.id].attribute; }
  void note_element(const Name& name) { entries_[name.id].element = true; }
  void note_attribute(const Name& name) { entries_[name.id].attribute = true; }

 private:
  struct Entry {
    const Name* name;
    bool element = false;
    bool attribute = false;
  };

  std::uint32_t& slot_of(std::string_view qualified, std::string_view uri);
  std::uint32_t& spelling_slot_of(std::string_view qualified);
  void grow();

  buffer::Arena arena_;
  buffer::Vector<Entry> entries_;
  // Open addressing; a slot holds an id plus one.
  buffer::Vector<std::uint32_t> by_name_;
  buffer::Vector<std::uint32_t> by_spelling_;
};

}  // namespace xcsl::stream
