#pragma once

// All of XPath on a tree. It recurses over expressions only, and takes its memory from one arena, which is
// rewound as soon as a value is known to be a boolean or a number. tests/property compares it with libxml2.

#include <array>
#include <atomic>
#include <string>

#include "stream/functions/functions.hpp"
#include "stream/tree/documents.hpp"
#include "stream/tree/operation.hpp"

namespace xcsl::stream::tree {

class Evaluator {
 public:
  struct Roots {
    NodeId input = no_node;
    std::vector<NodeId> documents;
  };

  /// Lasts as long as the values computed for one context.
  class AtContext {
   public:
    AtContext(Evaluator& evaluator, NodeId context);
    AtContext(const AtContext&) = delete;
    AtContext& operator=(const AtContext&) = delete;
    ~AtContext() { tree_.rewind(before_made_nodes_); }

   private:
    Tree& tree_;
    Tree::Mark before_made_nodes_;
    buffer::Arena::Scope scratch_;
  };

  Evaluator(Tree& tree, const Roots& roots, Functions& functions, LoadedDocuments& documents,
            buffer::Budget& budget, const std::atomic<bool>& stop);

  /// To be called when the input's part of the tree has changed.
  void begin_scope() { ++epoch(Lifetime::scope); }

  Value value(Operation& operation) { return evaluate(operation, {}); }
  bool holds(Operation& operation) { return boolean(operation, {}); }

  /// Is called each time that one context has taken so many more steps.
  static constexpr std::uint64_t many_steps = 1024;
  std::function<void()> on_many_steps = [] {};

  buffer::Arena& scratch() { return scratch_; }
  /// The first text that could not be read since the last call. Errors are thrown instead.
  Problem take_problem() { return std::exchange(problem_, {}); }

 private:
  /// Which of a set's nodes the caller will look at. It may be given more.
  enum class Need : std::uint8_t { all, first, any };
  using Id = std::pair<std::string_view, NodeId>;

  void count_step() {
    if (++steps_ % many_steps == 0) on_many_steps();
  }
  std::uint64_t& epoch(Lifetime lifetime) { return epochs_[static_cast<std::size_t>(lifetime)]; }
  std::string_view text_of(NodeId node) { return string_value(tree_, node, scratch_); }

  // In evaluator.cpp.
  Value evaluate(Operation& operation, const Focus& focus, Need need = Need::all);
  Value remembered(Operation& operation);
  Value tolerating(Operation& operation, const Focus& focus);
  Value compute(Operation& operation, const Focus& focus, Need need);
  bool boolean(Operation& operation, const Focus& focus);
  Nodes single(NodeId node);
  Scalar arithmetic(Operation& operation, const Focus& focus);
  bool compare(Operation& operation, const Focus& focus);
  bool compare_each(plan::Comparison comparison, Operation& set, Nodes nodes, const Scalar& other);
  bool compare_sets(plan::Comparison comparison, Nodes left, Nodes right);
  Scalar read_as(plan::Type type, NodeId node);
  void note_if_unread(plan::Function reader, std::string_view text, const Scalar& result, NodeId holder,
                      NodeId focus);

  // In sequences.cpp.
  Value variable(Binding& binding);
  Value let(Operation& operation, const Focus& focus, Need need);
  bool quantify(Operation& operation, const Focus& focus);
  Value for_each(Operation& operation, const Focus& focus);
  Value apply(Operation& operation, const Focus& focus);
  Value sequence_call(Operation& operation, const Focus& focus);
  Nodes nodes_among(Items items);

  // In item_functions.cpp.
  Value item_function(std::string_view name, std::span<const Scalar> arguments);
  NodeId make_node(std::string_view name, std::span<const Scalar> arguments);
  Items map_nodes(std::string_view name, Items items);
  NodeId load(std::string_view reference, std::string_view base);
  NodeId parse(std::string_view text, bool is_fragment);

  // In selection.cpp.
  Nodes step(Operation& operation, const Focus& focus, Need need);
  Nodes step_from(Operation& operation, Nodes inputs, Need need);
  bool is_covered(const Operation& operation, Nodes inputs, std::size_t index, NodeId walked) const;
  void walk(Operation& operation, NodeId input, bool one_is_enough, NodeList& found);
  Nodes filter(Operation& operation, const Focus& focus, Need need);
  Nodes apply_predicates(Operation& operation, Nodes nodes, Need need);
  void apply(Operation& predicate, Nodes nodes, bool one_is_enough, NodeList& passed);
  Nodes unite(Operation& operation, const Focus& focus, Need need);

  // In lookup.cpp.
  std::optional<Nodes> look_up(Operation& selection, Nodes inputs);
  void build_index(Operation& selection, Nodes inputs);
  template <class Take>
  void hash_values(Operation& side, const Operation& other_side, NodeId node, const Take& take);

  // In node_functions.cpp.
  Value call(Operation& operation, const Focus& focus);
  Scalar convert(Operation& conversion, const Focus& focus);
  Scalar read_text(Operation& operation, const Focus& focus);
  Scalar describe(plan::Function function, Nodes nodes);
  Scalar fold(plan::Function function, Nodes nodes);
  Scalar join(plan::Function function, Nodes nodes);
  Nodes pick_by_value(plan::Function function, Nodes nodes);
  Nodes combine(plan::Function function, Nodes left, Nodes right);
  bool is_in_language(std::string_view language, NodeId node);
  Nodes find_ids(const Value& ids, NodeId context);
  Nodes make_nodes(plan::Function function, std::span<const Scalar> arguments);

  Tree& tree_;
  const Roots& roots_;
  Functions& functions_;
  LoadedDocuments& documents_;
  const std::atomic<bool>& stop_;
  buffer::Arena scratch_;
  NodeId current_ = no_node;
  std::array<std::uint64_t, 3> epochs_ = {1, 1, 1};
  Problem problem_;
  std::uint64_t steps_ = 0;
  buffer::Vector<Id> ids_;  // sorted
  std::uint64_t ids_epoch_ = 0;
  std::map<const Tree*, std::pair<std::uint64_t, NodeId>> loaded_;  // when each was last copied, and its root
  std::size_t calls_ = 0;                                           // that are open
  const char* first_call_frame_ = nullptr;
};

}  // namespace xcsl::stream::tree
