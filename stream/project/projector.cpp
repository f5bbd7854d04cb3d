#include "stream/project/projector.hpp"

#include <limits>

#include "stream/common/finding_codec.hpp"

namespace xcsl::stream {
namespace {

using plan::NodeKind;

constexpr std::uint32_t not_looked_up = AttributeIds::unnamed - 1;
constexpr std::size_t largest_batch = std::size_t{120} << 10;

std::uint32_t checked_size(std::string_view value) {
  if (value.size() > std::numeric_limits<std::uint32_t>::max()) throw buffer::OutOfBudget();
  return static_cast<std::uint32_t>(value.size());
}

}  // namespace

Projector::Projector(const plan::Plan& plan, const AttributeIds& attribute_ids, buffer::Budget& budget)
    : attribute_ids_(attribute_ids),
      automaton_(plan.program, attribute_ids, budget),
      batch_(budget),
      batch_size_(std::min(largest_batch, budget.limit() / 64)),
      levels_(budget),
      order_(root_order(plan.rules.documents.size())),
      first_flaw_rule_(plan.rules.rules.size()),
      attribute_ids_by_name_(budget),
      id_lists_(attribute_ids, budget) {
  wants_.namespaces = false;
  // Small blocks would share cache lines with those of the engine's thread.
  constexpr std::size_t roomy = 512;
  levels_.reserve(roomy);
}

void Projector::begin_input(std::size_t input) {
  input_ = input;
  batch_.put(EventWord(EventType::input, input));
}

void Projector::take_from_engine(std::size_t bytes) {
  batch_.put(EventWord(EventType::loan, bytes));
  flush();
}

[[gnu::noinline]] void Projector::flush() {
  if (batch_.empty()) return;
  flushed_ += batch_.size();
  outlet_(batch_);
}

inline std::uint32_t Projector::attribute_id(const Name& name) {
  if (name.id >= attribute_ids_by_name_.size()) attribute_ids_by_name_.resize(name.id + 1, not_looked_up);
  std::uint32_t& id = attribute_ids_by_name_[name.id];
  if (id == not_looked_up) id = attribute_ids_.of(name.uri, name.local);
  return id;
}

bool Projector::reads_attribute(const Name& name) {
  // Any attribute may be declared an ID, also by the next document of a collection.
  return id_lists_.are_read() || attribute_id(name) != AttributeIds::unnamed || automaton_.routes_to(name);
}

/// Writes an event after the end of the batch, until that is committed past it.
inline NodeEvent& Projector::draft(EventType type, NodeKind kind, const Name* name, const NodeStart& start,
                                   std::size_t values, std::size_t bytes) {
  if (batch_.size() >= batch_size_) flush();
  const std::size_t size = sizeof(NodeEvent) + values * sizeof(ValueRecord) + padded(bytes);
  // Field by field: a copy from a temporary would stall on the stores that built it.
  NodeEvent& event = *new (batch_.prepare(size)) NodeEvent;
  event.word = {type, size};
  event.name = name;
  event.order = start.order;
  event.sibling = start.sibling;
  event.position.line = start.position.line;
  event.position.column = start.position.column;
  event.value_count = static_cast<std::uint32_t>(values);
  event.kind = kind;
  return event;
}

inline void Projector::want_for(bool text_jobs, bool other_jobs) {
  const bool others = text_jobs | other_jobs | in_text_node_;
  const bool text = text_jobs | (collecting_ > 0);
  wants_.text = text;
  wants_.text_start = text_jobs;
  wants_.comments = wants_.instructions = others;
}

inline void Projector::update_wants() {
  if (skipped_depth_ > 0 || levels_.empty()) return want_for(false, false);
  want_for(levels_.back().state->has_text_jobs, levels_.back().state->has_other_jobs);
}

[[gnu::always_inline]] inline void Projector::open(NodeEvent& event, Automaton::State& state) {
  const std::uint64_t begin = written();
  const std::size_t size = event.word.size();
  event.actions = &state.actions;
  batch_.commit(reinterpret_cast<char*>(&event) + size);
  levels_.push_back({&state, begin, begin + size});
  collecting_ += state.actions.collects_text ? 1 : 0;
  want_for(state.has_text_jobs, state.has_other_jobs);
}

[[gnu::always_inline]] inline void Projector::close() {
  const Level& level = levels_.back();
  const bool is_idle =
      !level.state->actions.any && level.event_end == written() && level.event_begin >= flushed_;
  collecting_ -= level.state->actions.collects_text ? 1 : 0;
  if (is_idle && &level != levels_.data()) {
    batch_.truncate(level.event_begin - flushed_);
  } else {
    batch_.put(EventWord(EventType::end, order_));
  }
  levels_.pop_back();
}

[[gnu::noinline]] void Projector::close_text_node() {
  in_text_node_ = false;
  close();
}

inline void Projector::end_text_node() {
  if (in_text_node_) [[unlikely]] {
    close_text_node();
  }
}

Projector::Seam Projector::reach_seam() {
  end_text_node();
  update_wants();
  flush();
  return {levels_.back().state->places, skipped_depth_, collecting_ > 0, input_, order_};
}

void Projector::continue_from(const Seam& seam) {
  levels_.push_back({&automaton_.state_like(*seam.places), 0, 0});
  skipped_depth_ = seam.skipped_depth;
  collecting_ = seam.collects_text ? 1 : 0;
  input_ = seam.input;
  update_wants();
}

void Projector::begin_root(std::uint32_t document) {
  NodeEvent& event =
      draft(EventType::start, NodeKind::root, nullptr, {{1, 1}, root_order(document), document}, 0, 0);
  open(event, automaton_.root(document));
}

[[gnu::always_inline]] inline bool Projector::enter(NodeEvent& event) {
  Automaton::State& state = automaton_.element(*levels_.back().state, event);
  if (state.dead) {
    skipped_depth_ = 1;
    want_for(false, false);
    return false;
  }
  open(event, state);
  return state.has_attribute_jobs;
}

void Projector::start_element(const Name& name, std::span<const Attribute> attributes,
                              const NodeStart& start) {
  if (skipped_depth_ > 0) {
    ++skipped_depth_;
    return;
  }
  end_text_node();
  order_ = start.order + attributes.size();
  if (!attributes.empty())
    return id_lists_.are_read() ? start_with_ids(name, attributes, start)
                                : start_with_attributes(name, attributes, start);
  enter(draft(EventType::start, NodeKind::element, &name, start, 0, 0));
}

[[gnu::always_inline]] inline void Projector::start_with_values(const Name& name,
                                                                std::span<const Attribute> attributes,
                                                                std::span<const IdLists::List> lists,
                                                                const NodeStart& start) {
  const std::size_t values = attributes.size() + lists.size();
  std::size_t bytes = 0;
  for (const Attribute& attribute : attributes) bytes += row_prefix + attribute.value.size();
  for (const IdLists::List& list : lists) bytes += row_prefix + list.text.size();
  NodeEvent& event = draft(EventType::start, NodeKind::element, &name, start, values, bytes);
  char* const base = reinterpret_cast<char*>(&event);
  char* record = base + sizeof(NodeEvent);
  char* text = record + values * sizeof(ValueRecord);
  const auto write = [&](const Name* of_name, std::uint32_t id, std::string_view value)
      __attribute__((always_inline)) {
    *text++ = static_cast<char>(value.size() + 1);
    *text++ = static_cast<char>(value.size());
    new (record) ValueRecord{of_name, id, checked_size(value), static_cast<std::uint64_t>(text - base)};
    record += sizeof(ValueRecord);
    text = buffer::copy_bytes(text, value);
  };
  for (const Attribute& attribute : attributes)
    write(attribute.name, attribute_id(*attribute.name), attribute.value);
  for (const IdLists::List& list : lists) write(nullptr, list.id, list.text);
  if (!enter(event)) return;
  std::uint64_t order = start.order;
  for (const Attribute& attribute : attributes)
    leaf(NodeKind::attribute, attribute.name, attribute.value, {start.position, ++order});
}

[[gnu::noinline]] void Projector::start_with_attributes(const Name& name,
                                                        std::span<const Attribute> attributes,
                                                        const NodeStart& start) {
  start_with_values(name, attributes, {}, start);
}

[[gnu::noinline]] void Projector::start_with_ids(const Name& name, std::span<const Attribute> attributes,
                                                 const NodeStart& start) {
  start_with_values(name, attributes, id_lists_.of(attributes), start);
}

void Projector::end_element() {
  if (skipped_depth_ == 0) {
    end_text_node();
    close();
  } else if (--skipped_depth_ > 0) {
    return;
  }
  update_wants();
}

void Projector::text(std::string_view piece, const NodeStart& start) {
  if (!in_text_node_ && skipped_depth_ == 0 && levels_.back().state->has_text_jobs) {
    NodeEvent& event = draft(EventType::start, NodeKind::text, nullptr, start, 0, 0);
    order_ = start.order;
    in_text_node_ = true;
    open(event, automaton_.other(*levels_.back().state, event));
  }
  if (collecting_ == 0) return;
  for (; piece.size() > batch_size_; piece.remove_prefix(batch_size_))
    write_bytes(EventType::text, piece.substr(0, batch_size_));
  write_bytes(EventType::text, piece);
}

void Projector::comment(std::string_view content, const NodeStart& start) {
  other_child(NodeKind::comment, nullptr, content, start);
}

void Projector::instruction(const Name& target, std::string_view content, const NodeStart& start) {
  other_child(NodeKind::instruction, &target, content, start);
}

void Projector::other_child(NodeKind kind, const Name* name, std::string_view value, const NodeStart& start) {
  if (skipped_depth_ > 0) return;
  end_text_node();
  order_ = start.order;
  if (levels_.back().state->has_other_jobs) leaf(kind, name, value, start);
  update_wants();
}

void Projector::leaf(NodeKind kind, const Name* name, std::string_view value, const NodeStart& start) {
  NodeEvent& event = draft(EventType::leaf, kind, name, start, 1, value.size());
  char* const base = reinterpret_cast<char*>(&event);
  constexpr std::size_t offset = sizeof(NodeEvent) + sizeof(ValueRecord);
  new (base + sizeof(NodeEvent)) ValueRecord{name, AttributeIds::unnamed, checked_size(value), offset};
  event.actions = &automaton_.other(*levels_.back().state, event).actions;
  if (!event.actions->any) return;
  buffer::copy_bytes(base + offset, value);
  batch_.commit(base + event.word.size());
}

void Projector::write_bytes(EventType type, std::string_view bytes) {
  if (batch_.size() >= batch_size_) flush();
  char* const at = batch_.prepare(sizeof(EventWord) + padded(bytes.size()));
  new (at) EventWord(type, bytes.size());
  buffer::copy_bytes(at + sizeof(EventWord), bytes);
  batch_.commit(at + sizeof(EventWord) + padded(bytes.size()));
}

void Projector::forward(const Finding& finding) {
  buffer::Bytes encoded(levels_.get_allocator().budget());
  encode_finding(encoded, finding);
  write_bytes(EventType::finding, encoded.view());
}

void Projector::flaw(const Flaw& flaw) {
  forward({.rule = first_flaw_rule_ + static_cast<std::size_t>(flaw.kind),
           .order = order_,
           .place = {input_, flaw.position},
           .path = flaw.path,
           .message = flaw.message});
}

}  // namespace xcsl::stream
