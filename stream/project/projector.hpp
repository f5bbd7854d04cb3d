#pragma once

#include "plan/plan.hpp"
#include "stream/common/finding.hpp"
#include "stream/common/pipeline.hpp"
#include "stream/project/automaton.hpp"

namespace xcsl::stream {

/// Runs the automaton over a document, and writes the nodes that jobs need into batches of events.
class alignas(buffer::cache_line) Projector final : public DocumentSink {
 public:
  Projector(const plan::Plan& plan, const AttributeIds& attribute_ids, buffer::Budget& budget);

  void set_outlet(BatchOutlet outlet) { outlet_ = std::move(outlet); }
  void begin_root(std::uint32_t document);
  void begin_input(std::size_t input);
  void end_root() { end_element(); }
  /// These two travel with the events, so that they arrive in order and on the engine's thread.
  void forward(const Finding& finding);
  void warn(std::string_view message) { write_bytes(EventType::warning, message); }
  void flush();
  /// The next node gets the order after this one, which may be raised.
  std::uint64_t& last_order() { return order_; }

  bool reads_attribute(const Name& name) override;
  void declare_namespaces(std::span<const NamespaceDeclaration>) override {}
  void start_element(const Name& name, std::span<const Attribute> attributes, Position position) override;
  void end_element() override;
  void text(std::string_view piece, Position position) override;
  void comment(std::string_view content, Position position) override;
  void instruction(const Name& target, std::string_view content, Position position) override;
  void illegal_character(char32_t character, Position position) override;
  void input_paused() override { flush(); }

 private:
  struct Level {
    Automaton::State* state;
    std::uint64_t order;
    std::size_t counts_mark;
    // Where its start lies among all events ever written; it is taken back if nothing has followed.
    std::uint64_t event_begin;
    std::uint64_t event_end;
  };
  /// How many children of one name or kind `parent` has had.
  struct Count {
    std::uint64_t parent = 0;
    std::uint64_t children = 0;
  };

  std::uint32_t attribute_id(const Name& name);
  std::uint64_t next_sibling(std::size_t counter);
  NodeEvent& draft(EventType type, plan::NodeKind kind, const Name* name, Position position,
                   std::size_t values, std::size_t bytes);
  void commit(const NodeEvent& event) { batch_.commit(batch_.data() + batch_.size() + event.word.size()); }
  void open(NodeEvent& event, Automaton::State& state);
  void close();
  void leaf(plan::NodeKind kind, const Name* name, std::string_view value, Position position,
            std::uint64_t order);
  void other_child(plan::NodeKind kind, const Name* name, std::string_view value, Position position);
  void end_text_node();
  void write_bytes(EventType type, std::string_view bytes);
  void update_wants();
  std::uint64_t written() const { return flushed_ + batch_.size(); }

  const AttributeIds& attribute_ids_;
  Automaton automaton_;
  BatchOutlet outlet_;
  buffer::Bytes batch_;
  std::size_t batch_size_;
  std::uint64_t flushed_ = 0;

  buffer::Vector<Level> levels_;
  std::uint64_t skipped_depth_ = 0;  // of elements that no route enters
  std::size_t collecting_ = 0;       // open nodes whose text is read
  bool in_text_node_ = false;
  std::uint64_t order_;
  std::size_t input_ = 0;
  std::size_t illegal_character_rule_;

  buffer::Vector<std::uint32_t> attribute_ids_by_name_;
  buffer::Vector<Count> counts_;                                   // by kind, and then by spelling
  buffer::Vector<std::pair<std::size_t, Count>> shadowed_counts_;  // of outer parents, to put back
};

}  // namespace xcsl::stream
