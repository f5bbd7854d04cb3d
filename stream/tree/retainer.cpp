#include "stream/tree/retainer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "stream/common/accounts.hpp"
#include "stream/common/namespace_scope.hpp"
#include "stream/tree/scope_tree.hpp"

namespace xcsl::stream {

using plan::NodeKind;
using tree::DemandTracker;
using tree::ScopeTree;

/// Passes each node on to the tree of each scope.
class Retainer::Parts {
 public:
  Parts(const plan::RuleSet& rules, const std::vector<RetainedRule>& retained, const RunContext& context,
        buffer::Budget& budget, FindingSink sink, PassMonitor& monitor)
      : run{rules, context, budget, std::move(sink), monitor}, namespaces(budget) {
    for (const RetainedRule& next : retained) {
      // An assertion keeps hidden nodes, which the others must not copy.
      const auto takes_it = [&](ScopeTree& tree) {
        return rules.rules[tree.first_rule()].kind == rules.rules[next.rule].kind &&
               tree.try_add(next.rule, *next.retention);
      };
      if (!std::ranges::any_of(trees, takes_it)) trees.emplace_back(run, next.rule, *next.retention);
    }
  }

  void open_root(std::size_t root) {
    if (!namespaces.is_empty()) close();
    namespaces.open();
    for (ScopeTree& tree : trees) tree.open_root(root);
  }

  void open_input_root() {
    if (!std::exchange(is_in_input_, true)) open_root(0);
  }

  void open_element(const Name& name, std::span<const Attribute> attributes, const NodeStart& start) {
    place.position = start.position;
    const tree::Node element{
        .kind = NodeKind::element, .name = &name, .sibling = start.sibling, .order = start.order};
    namespaces.open();
    for (ScopeTree& tree : trees) {
      tree.open_element(element, place);
      const unsigned interests = tree.demands().interests();
      if ((interests & DemandTracker::in_namespaces) != 0) add_namespaces(tree, start.order);
      if ((interests & DemandTracker::in_attributes) != 0) add_attributes(tree, attributes, start.order);
      tree.end_tag();
    }
  }

  void close() {
    namespaces.close();
    for (ScopeTree& tree : trees) tree.close();
  }

  void open_leaf(NodeKind kind, const Name& name, const NodeStart& start) {
    place.position = start.position;
    const tree::Node leaf{.kind = kind, .name = &name, .sibling = start.sibling, .order = start.order};
    for (ScopeTree& tree : trees) tree.open_leaf(leaf, place);
    is_in_leaf = true;
  }

  void add_content(std::string_view piece) {
    for (ScopeTree& tree : trees) tree.add_content(piece);
  }

  void close_leaf() {
    if (!std::exchange(is_in_leaf, false)) return;
    for (ScopeTree& tree : trees) tree.close_leaf();
  }

  void add_remark(NodeKind kind, const Name& name, std::string_view content, const NodeStart& start) {
    close_leaf();
    open_leaf(kind, name, start);
    add_content(content);
    close_leaf();
  }

  [[noreturn]] void fail(const tree::CheckFailure& failure) const {
    const std::string where =
        fmt::format("{}:{}:{}", is_in_input_ ? input_name(failure.place.input) : document_name,
                    failure.place.position.line, failure.place.position.column);
    const std::string& rule = run.rules.rules[failure.rule].id;
    if (failure.cause) throw RunError(where, fmt::format("rule {}: {}", rule, *failure.cause));
    throw RunError(where, fmt::format("rule {} needs more memory than is allowed, because it keeps what it "
                                      "reads of {}; raise --memory, or see "
                                      "`xcsl-stream explain` for how to make the rule stream",
                                      rule, scopes[failure.rule]));
  }

  tree::Run run;
  NamespaceScope namespaces;
  std::deque<ScopeTree> trees;
  std::vector<std::string_view> scopes{run.rules.rules.size()};
  std::vector<std::string> input_names;
  std::string document_name;
  Place place;
  bool is_in_leaf = false;

 private:
  std::string input_name(std::size_t input) const {
    return input < input_names.size() ? input_names[input] : "-";
  }

  void add_namespaces(ScopeTree& tree, std::uint64_t order) {
    for (const auto& [prefix, uri] : namespaces.in_scope()) {
      const Name name{.qualified = prefix, .local = prefix};
      tree.add_to_tag({.kind = NodeKind::namespace_, .name = &name, .text = uri, .order = order}, place);
    }
  }

  void add_attributes(ScopeTree& tree, std::span<const Attribute> attributes, std::uint64_t order) const {
    for (const Attribute& attribute : attributes) {
      tree.add_to_tag({.kind = NodeKind::attribute,
                       .is_id = attribute.is_id,
                       .is_idref = attribute.is_idref,
                       .name = attribute.name,
                       .text = attribute.value,
                       .order = ++order},
                      place);
    }
  }

  bool is_in_input_ = false;
};

template <class Event>
void Retainer::handle(const Event& event) {
  const Booking booking(trees_account);
  Parts& parts = *parts_;
  try {
    event(parts);
  } catch (const tree::CheckFailure& failure) {
    parts.fail(failure);
  } catch (const buffer::OutOfBudget&) {
    if (parts.trees.empty()) throw;
    const auto largest = std::ranges::max_element(parts.trees, {}, &ScopeTree::footprint);
    parts.fail({largest->first_rule(), parts.place, std::nullopt});
  }
  unsigned interests = 0;
  for (const ScopeTree& tree : parts.trees) interests |= tree.demands().interests();
  wants_.text = wants_.text_start = (interests & DemandTracker::in_text) != 0;
  // A comment or an instruction also ends a text node.
  wants_.comments = wants_.instructions =
      (interests & (DemandTracker::in_text | DemandTracker::in_remarks)) != 0;
}

Retainer::Retainer(const plan::RuleSet& rules, const std::vector<RetainedRule>& retained,
                   const RunContext& context, buffer::Budget& budget, FindingSink sink, PassMonitor& monitor)
    : parts_(std::make_unique<Parts>(rules, retained, context, budget, std::move(sink), monitor)) {
  for (const auto& [rule, retention] : retained) parts_->scopes[rule] = retention->scope;
  wants_.namespaces = std::ranges::any_of(
      parts_->trees, [](const ScopeTree& tree) { return tree.demands().reads_namespaces(); });
}

Retainer::~Retainer() = default;

void Retainer::begin_document(std::size_t document) {
  handle([&](Parts& parts) {
    parts.document_name = parts.run.rules.documents[document];
    parts.place = {0, {1, 1}};
    parts.open_root(document + 1);
  });
}

void Retainer::begin_input(std::size_t input, std::string_view name) {
  handle([&](Parts& parts) {
    parts.input_names.resize(std::max(parts.input_names.size(), input + 1));
    parts.input_names[input] = name;
    parts.place = {input, {1, 1}};
    parts.open_input_root();
  });
}

void Retainer::finish() {
  handle([](Parts& parts) {
    parts.open_input_root();
    parts.close();
  });
}

const RuleTally& Retainer::tally(std::size_t rule) const { return parts_->run.tallies[rule]; }

bool Retainer::reads_attribute(const Name& name) {
  return std::ranges::any_of(parts_->trees,
                             [&](const ScopeTree& tree) { return tree.demands().reads_attribute(name); });
}

void Retainer::declare_namespaces(std::span<const NamespaceDeclaration> declarations) {
  if (wants_.namespaces) handle([&](Parts& parts) { parts.namespaces.declare(declarations); });
}

void Retainer::start_element(const Name& name, std::span<const Attribute> attributes,
                             const NodeStart& start) {
  handle([&](Parts& parts) {
    parts.close_leaf();
    parts.open_element(name, attributes, start);
  });
}

void Retainer::end_element() {
  handle([](Parts& parts) {
    parts.close_leaf();
    parts.close();
  });
}

void Retainer::text(std::string_view piece, const NodeStart& start) {
  if (!wants_.text) return;
  handle([&](Parts& parts) {
    if (!parts.is_in_leaf) parts.open_leaf(NodeKind::text, tree::no_name, start);
    parts.add_content(piece);
  });
}

void Retainer::comment(std::string_view content, const NodeStart& start) {
  handle([&](Parts& parts) { parts.add_remark(NodeKind::comment, tree::no_name, content, start); });
}

void Retainer::instruction(const Name& target, std::string_view content, const NodeStart& start) {
  handle([&](Parts& parts) { parts.add_remark(NodeKind::instruction, target, content, start); });
}

}  // namespace xcsl::stream
