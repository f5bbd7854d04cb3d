#pragma once

// What the projector tells the engine. A batch is events end to end, each a multiple of 8 bytes long and
// beginning with a word of its type and size. It owns all its text, so another thread can work through it.
//
//     document = start(root) (input? node)* end
//     node     = start (node | text)* end | leaf
//
// Only nodes that some job needs, and their ancestors, appear; and only text that some job reads.

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "plan/program/program.hpp"
#include "stream/common/document_sink.hpp"

namespace xcsl::stream {

enum class EventType : std::uint8_t {
  start,    // a NodeEvent
  leaf,     // a NodeEvent, whose one value is its text
  end,      // no more than the word, in which the last order given out stands for the size
  text,     // the bytes
  input,    // the size is the input's number
  loan,     // the size is how many bytes of its budget the engine is to give up
  finding,  // encoded, from outside the engine
  warning,  // the message
};

constexpr std::size_t padded(std::size_t size) { return (size + 7) & ~std::size_t{7}; }

class EventWord {
 public:
  EventWord() = default;
  EventWord(EventType type, std::uint64_t size) : word_(size << 8 | static_cast<std::uint8_t>(type)) {}

  EventType type() const { return static_cast<EventType>(word_ & 0xFF); }
  std::uint64_t size() const { return word_ >> 8; }
  bool is_node() const { return type() <= EventType::leaf; }
  /// The distance to the next event.
  std::size_t extent() const {
    if (is_node()) return size();
    return sizeof word_ + (type() == EventType::end || type() == EventType::input || type() == EventType::loan
                               ? 0
                               : padded(size()));
  }

 private:
  std::uint64_t word_;
};

/// See plan::KeyHint.
struct KeySource {
  static constexpr std::uint32_t own_text = ~std::uint32_t{0};

  std::uint32_t attribute;  // see AttributeIds
  plan::TapId tap;

  auto operator<=>(const KeySource&) const = default;
};

/// What the engine does at a node. All lists are ascending.
struct Actions {
  std::uint32_t number = 0;  // dense, among those of one automaton
  bool any = false;          // apart from being a scope
  bool collects_text = false;
  std::vector<KeySource> keys;
  std::vector<plan::TapId> snapshots;
  std::vector<plan::JobId> opening;  // feeders that count their open items
  std::vector<plan::JobId> at_start;
  std::vector<plan::JobId> at_end;
  std::vector<plan::TapId> scope_of;  // taps whose items are at no fixed distance
};

/// Keys are rows. A short attribute value is stored after the lengths of a row and its one column, as in
/// `3 2 'C' '7'`, so that it serves as a key without a copy.
constexpr std::size_t row_prefix = 2;
constexpr std::size_t longest_ready_row = 126;

/// An attribute, or a leaf's text.
struct ValueRecord {
  const Name* name;
  std::uint32_t id;  // see AttributeIds
  std::uint32_t size;
  std::uint64_t offset;  // from the start of the event
};

/// Followed by its ValueRecords, and then their bytes.
struct NodeEvent {
  EventWord word;
  const Actions* actions;
  const Name* name;
  std::uint64_t order;    // its attributes have the orders that follow
  std::uint64_t sibling;  // its position among siblings of its name or kind; for a root, its document
  Position position;
  std::uint32_t value_count;
  plan::NodeKind kind;

  std::span<const ValueRecord> values() const {
    return {reinterpret_cast<const ValueRecord*>(this + 1), value_count};
  }
  std::string_view text_of(const ValueRecord& value) const {
    return {reinterpret_cast<const char*>(this) + value.offset, value.size};
  }
  const ValueRecord* find(std::uint32_t id) const {
    for (const ValueRecord& value : values()) {
      if (value.id == id) return &value;
    }
    return nullptr;
  }
};

/// Finds one attribute in event after event. Records of a kind mostly have it in one place, which is tried
/// first.
class AttributeFinder {
 public:
  explicit AttributeFinder(std::uint32_t id = 0) : id_(id) {}

  const ValueRecord* in(const NodeEvent& event) const {
    const std::span<const ValueRecord> values = event.values();
    if (place_ < values.size() && values[place_].id == id_) return &values[place_];
    const ValueRecord* found = event.find(id_);
    if (found != nullptr) place_ = static_cast<std::uint32_t>(found - values.data());
    return found;
  }

 private:
  std::uint32_t id_;
  mutable std::uint32_t place_ = 0;
};

}  // namespace xcsl::stream
