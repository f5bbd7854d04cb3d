#pragma once

#include "plan/plan.hpp"
#include "stream/common/finding.hpp"
#include "stream/common/pipeline.hpp"
#include "stream/project/automaton.hpp"
#include "stream/project/id_lists.hpp"

namespace xcsl::stream {

/// Runs the automaton over a document, and writes the nodes that jobs need into batches of events.
class alignas(buffer::cache_line) Projector final : public DocumentSink {
 public:
  /// How things stand before a start tag, for another projector to go on from.
  struct Seam {
    const Automaton::Places* places;
    std::uint64_t skipped_depth;
    bool collects_text;
    std::size_t input;
    std::uint64_t order;
  };

  Projector(const plan::Plan& plan, const AttributeIds& attribute_ids, buffer::Budget& budget);

  void set_outlet(BatchOutlet outlet) { outlet_ = std::move(outlet); }
  void begin_root(std::uint32_t document);
  void begin_input(std::size_t input);
  void end_root() { end_element(); }
  /// These three travel with the events, so that they arrive in order and on the engine's thread.
  void forward(const Finding& finding);
  void warn(std::string_view message) { write_bytes(EventType::warning, message); }
  void take_from_engine(std::size_t bytes);
  void flush();

  /// A start tag comes next. Hands on all before it.
  Seam reach_seam();
  void continue_from(const Seam& seam);
  /// Others have projected the nodes up to that order.
  void skip_to(std::uint64_t order) { order_ = std::max(order_, order); }

  bool reads_attribute(const Name& name) override;
  void declare_namespaces(std::span<const NamespaceDeclaration>) override {}
  void start_element(const Name& name, std::span<const Attribute> attributes,
                     const NodeStart& start) override;
  void end_element() override;
  void text(std::string_view piece, const NodeStart& start) override;
  void comment(std::string_view content, const NodeStart& start) override;
  void instruction(const Name& target, std::string_view content, const NodeStart& start) override;
  void flaw(const Flaw& flaw) override;
  void input_paused() override { flush(); }

 private:
  struct Level {
    Automaton::State* state;
    // Where its start lies among all events ever written; it is taken back if nothing has followed.
    std::uint64_t event_begin;
    std::uint64_t event_end;
  };
  std::uint32_t attribute_id(const Name& name);
  NodeEvent& draft(EventType type, plan::NodeKind kind, const Name* name, const NodeStart& start,
                   std::size_t values, std::size_t bytes);
  void start_with_attributes(const Name& name, std::span<const Attribute> attributes, const NodeStart& start);
  void start_with_ids(const Name& name, std::span<const Attribute> attributes, const NodeStart& start);
  void start_with_values(const Name& name, std::span<const Attribute> attributes,
                         std::span<const IdLists::List> lists, const NodeStart& start);
  /// Opens or skips the drafted element. Returns whether jobs may run on its attributes.
  bool enter(NodeEvent& event);
  void open(NodeEvent& event, Automaton::State& state);
  void close();
  void leaf(plan::NodeKind kind, const Name* name, std::string_view value, const NodeStart& start);
  void other_child(plan::NodeKind kind, const Name* name, std::string_view value, const NodeStart& start);
  void end_text_node();
  void close_text_node();
  void write_bytes(EventType type, std::string_view bytes);
  void want_for(bool text_jobs, bool other_jobs);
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
  std::uint64_t order_;  // the last that was seen
  std::size_t input_ = 0;
  std::size_t first_flaw_rule_;

  buffer::Vector<std::uint32_t> attribute_ids_by_name_;
  IdLists id_lists_;
};

}  // namespace xcsl::stream
