#pragma once

#include "buffer/arena.hpp"
#include "stream/project/events.hpp"

namespace xcsl::stream {

/// An open node, by its level: 1 is the root, and 0 stands for no node.
using Depth = std::uint32_t;
constexpr Depth no_depth = 0;
constexpr Depth root_depth = 1;

struct Store;
struct Queue;

/// The current node and its ancestors, with their start tags, their text so far and their path.
class OpenNodes {
 public:
  struct Frame {
    const NodeEvent* event;
    std::uint64_t text_begin = 0;
    Store* stores = nullptr;  // that end with this node
    Queue* queues = nullptr;  // that wait for its end, by job
    std::size_t path_end = 0;
    buffer::Arena::Mark pin_mark;
  };

  /// What is charged to `pins` depends on where batches end, which must not sway when `budget` spills.
  OpenNodes(buffer::Budget& budget, buffer::Budget& pins);

  Depth top() const { return top_; }
  Frame& current() { return *current_; }
  Frame& operator[](Depth depth) { return frames_[depth]; }
  const NodeEvent& event(Depth depth) const { return *frames_[depth].event; }
  /// `no_depth` if the node of that order has ended.
  Depth depth_of(std::uint64_t order) const;

  void push(const NodeEvent& event) {
    assert(event.order > current_->event->order && "a node comes after its parent");
    if (current_ == &frames_.back()) [[unlikely]] {
      deepen();
    }
    ++top_;
    Frame& frame = *++current_;
    frame.event = &event;
    frame.text_begin = text_dropped_ + text_.size();
    collecting_ += event.actions->collects_text ? 1 : 0;
  }
  void pop() {
    assert(current_->stores == nullptr && (current_->queues == nullptr || top_ == root_depth));
    if (current_->event->actions->collects_text && --collecting_ == 0) reset_text();
    if (pinned_ == top_) pins_.rewind(frames_[pinned_--].pin_mark);
    encoded_ = std::min(encoded_, --top_);
    --current_;
  }
  /// In a lane: takes the pass's own open nodes as the first, which never end here.
  void adopt(std::span<const NodeEvent* const> spine);
  /// How many those are.
  Depth spine() const { return spine_; }
  /// Copies the start tags out of their batch, which is about to go.
  void pin();

  void add_text(std::string_view piece) {
    text_.append(piece);
    if (text_.size() > longest_text_ + longest_text_ / 4) drop_long_texts();
  }
  /// False if the current node's text was given up, because it outgrew its share of the memory.
  bool has_text() const { return current_->text_begin >= text_dropped_; }
  std::string explain_lost_text() const;
  /// The open nodes have text that this pass has not seen.
  void disown_text() {
    text_dropped_ += text_.size() + 1;
    text_.clear();
    is_text_elsewhere_ = true;
  }
  /// Of the current node, at its end.
  std::string_view text() const {
    const Frame& frame = *current_;
    if (frame.event->word.type() == EventType::leaf) return frame.event->text_of(frame.event->values()[0]);
    return text_.view(frame.text_begin - text_dropped_);
  }

  /// Writes the current node's path in a few bytes, which `spell_path` can read for as long as this object
  /// lives. `path_room` must come first, and says how much room that needs.
  std::size_t path_room() {
    if (encoded_ + 1 < top_) encode_ancestors();
    learn_name(current_->event->name);
    return current_[-1].path_end + 2 * buffer::longest_varint;
  }
  char* write_path(char* to, std::size_t skipped = 0) const {
    if (top_ == root_depth) return to;
    return write_step(buffer::copy_bytes(to, {path_.data() + skipped, current_[-1].path_end - skipped}),
                      *current_->event);
  }
  /// Appends steps that a lane has written. The first has had those siblings before its chunk.
  void append_shifted(std::string_view steps, std::span<const SiblingCount> before, buffer::Bytes& out) const;
  /// Writes a path of another process in at most `longest_varint` times its bytes. `renamed` has the names
  /// for that one's ids, and `before` says how many like siblings the first step has had elsewhere.
  template <class Before>
  static char* write_translated(char* to, std::string_view steps, std::span<const Name* const> renamed,
                                const Before& before) {
    bool is_first = true;
    for (buffer::ByteReader in(steps); !in.done(); is_first = false) {
      const std::uint64_t step = in.varint();
      const Name* const name = has_name(kind_of(step)) ? renamed[step >> kind_bits] : nullptr;
      to = write_step(to, kind_of(step), name, in.varint() + (is_first ? before(kind_of(step), name) : 0));
    }
    return to;
  }

  /// The names that its paths use, by id, so that another can read those.
  std::span<const Name* const> names() const { return names_; }
  void learn_name(const Name* name) {
    if (name == nullptr) return;
    if (name->id >= names_.size()) names_.resize(name->id + 1);
    names_[name->id] = name;
  }
  void spell_path(std::string_view encoded, buffer::Bytes& out) const;

 private:
  static constexpr unsigned kind_bits = 3;
  static constexpr std::size_t largest_kept_text = std::size_t{256} << 10;

  void reset_text() { text_.capacity() > largest_kept_text ? text_.release() : text_.clear(); }
  void deepen();
  void drop_long_texts();
  void encode_ancestors();
  static plan::NodeKind kind_of(std::uint64_t step) {
    return static_cast<plan::NodeKind>(step & ((1U << kind_bits) - 1));
  }
  static bool has_name(plan::NodeKind kind) {
    return kind == plan::NodeKind::element || kind == plan::NodeKind::attribute;
  }
  static char* write_step(char* to, plan::NodeKind kind, const Name* name, std::uint64_t sibling) {
    const std::uint64_t id = name != nullptr ? name->id : 0;
    return buffer::write_varint(buffer::write_varint(to, id << kind_bits | static_cast<std::uint64_t>(kind)),
                                sibling);
  }
  static char* write_step(char* to, const NodeEvent& event) {
    return write_step(to, event.kind, event.name, event.sibling);
  }

  buffer::Vector<Frame> frames_;
  Frame* current_ = frames_.data();
  Depth top_ = no_depth;
  Depth spine_ = no_depth;
  buffer::Arena pins_;
  Depth pinned_ = no_depth;

  buffer::Bytes text_;
  std::uint64_t text_dropped_ = 0;
  std::size_t longest_text_;
  std::size_t collecting_ = 0;
  bool is_text_elsewhere_ = false;

  buffer::Bytes path_;  // of the open nodes down to `encoded_`
  Depth encoded_ = no_depth;
  buffer::Vector<const Name*> names_;  // by id; the name table belongs to another thread
};

}  // namespace xcsl::stream
