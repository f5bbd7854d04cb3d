#pragma once

// Turns typed XPath into terms. Lets are written out, comparisons of node-sets become folds, and positions
// become picks or counts of siblings. Throws Unstreamable for what only the tree evaluator has.

#include <unordered_map>

#include "plan/rules/rule_set.hpp"
#include "plan/term/folds.hpp"

namespace xcsl::plan {

class Translator {
 public:
  Translator(Terms& terms, const RuleSet& rules);

  /// A match pattern, as paths that go down from the root.
  TermRef pattern(const Expr& selector);
  /// Starts a rule whose context is the node `current`.
  void enter(const Rule& rule, TermRef current);
  TermRef translate(const Expr& expr) {
    return terms_.make_closed([&] { return translate(expr, {current_, current_}); });
  }

 private:
  struct Context {
    TermRef node;
    TermRef current;
    std::function<TermRef()> position = nullptr;
    std::function<TermRef()> last = nullptr;
    bool in_pattern = false;
  };
  struct Variable {
    const Expr* value = nullptr;
    bool global = false;
    TermRef term = nullptr;
    TermRef current = nullptr;  // for which `term` was made
  };

  TermRef translate(const Expr& expr, const Context& context);
  /// A sequence may stay lazy, and the nodes of str:tokenize() may be given as a sequence of their texts.
  TermRef lazily(const Expr& expr, const Context& context);
  TermRef translate_kind(const Expr& expr, const Context& context);
  TermRef root(const Expr& expr, const Context& context);
  std::vector<TermRef> operands(const Expr& expr, Context context);
  TermRef variable(VariableId id);
  TermRef quantified(const Expr& expr, const Context& context);
  TermRef call(const Expr& expr, const Context& context);
  TermRef call_on_nodes(const Expr& expr, const std::vector<TermRef>& arguments);
  TermRef language(TermRef node, TermRef wanted);
  /// Reads the first node where it is, so that a warning can give its place.
  TermRef read_first(TermRef path, Type type, const Rewrite& read);
  TermRef first_as(TermRef path, Type type);
  TermRef reading_call(const Expr& expr, const Context& context);

  // translate_steps.cpp
  TermRef step(const Expr& expr, const Context& context);
  TermRef step_from_node(TermRef node, const Expr& expr, const Context& context);
  TermRef children(TermRef parents, const Expr& expr, std::size_t predicates, const Context& context);
  TermRef among_children(TermRef parents, const Step& step, std::span<const ExprPtr> predicates,
                         const Context& context);
  TermRef by_ranks(TermRef node, TermRef path, const Expr& predicate, const Context& context);
  TermRef nth_sibling(TermRef node, Axis axis, TermRef siblings, double position);
  TermRef apply(TermRef path, const Expr& predicate, bool reverse, const Context& context);
  TermRef filter_at(TermRef path, const OfNode& predicate);
  TermRef count_before(TermRef path, TermRef node, bool reverse);
  TermRef position_in(TermRef path, TermRef node, bool reverse);

  // translate_sets.cpp
  /// Null unless the function picks some nodes of its first argument.
  TermRef subset(Function function, const std::vector<TermRef>& arguments);
  /// NaN if any is no number.
  TermRef extreme_number(TermRef path, Fold kind);

  // translate_sequences.cpp
  TermRef for_each(const Expr& expr, const Context& context);
  TermRef with_repeats(const Expr& written, const Context& context);
  TermRef only_node(const Expr& expr, const Context& context);
  TermRef builtin(const Expr& expr, const Context& context);
  TermRef sequence_call(const Expr& expr, const Context& context);
  TermRef token_as(TermRef tokens, Type type);
  TermRef filter_tokens(TermRef tokens, const Expr& predicate, const Context& context);
  TermRef compare_tokens(Comparison kind, TermRef tokens, TermRef other);
  TermRef call_on_tokens(const Expr& expr, TermRef tokens);

  // translate_ids.cpp
  TermRef id_call(const Expr& expr, Context context);
  TermRef idref_test(const Expr& expr, const Context& context);

  // translate_required_nodes.cpp
  /// Null unless the call checks that an optional node is there.
  TermRef required_node(const Expr& expr, const Context& context);

  // translate_comparisons.cpp
  TermRef comparison(Comparison comparison, TermRef left, TermRef right);
  TermRef compare_count(Comparison comparison, TermRef counted, TermRef bound);
  TermRef extreme(TermRef operand, Fold kind);

  Terms& terms_;
  TermRef current_ = nullptr;
  std::unordered_map<VariableId, Variable> variables_;
  std::unordered_map<TermRef, TermRef> counted_paths_;
  std::size_t depth_ = 0;
};

}  // namespace xcsl::plan
