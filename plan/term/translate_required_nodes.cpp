// An argument that must be one node, as the second of id() and lang(), given as a path that may find none.
// The check of its type only has to fail in that case, so the node can stay a path.

#include "plan/term/sequences.hpp"
#include "plan/term/translate.hpp"
#include "plan/xpath/inspect.hpp"

namespace xcsl::plan {

TermRef Translator::required_node(const Expr& expr, const Context& context) {
  if (!is_call_of(expr, Function::unbox_nodes) || !is_call_of(*expr.operands[0], "convert")) return nullptr;
  const std::vector<ExprPtr>& check = expr.operands[0]->operands;
  const SequenceType one_node{ItemType::node};
  if (!is_call_of(*check[0], Function::box_nodes) || type_of(*check[0]).may_be_many ||
      check[1]->number != one_node.packed())
    return nullptr;
  const TermRef node = translate(*check[0]->operands[0], context);
  std::vector<TermRef> of_none{terms_.absent(Type::items)};
  for (const ExprPtr& detail : std::span(check).subspan(1)) of_none.push_back(translate(*detail, context));
  const TermRef failure = has_items(terms_, terms_.builtin("convert", Type::items, std::move(of_none)));
  return terms_.conditional(terms_.any({exists(terms_, node), failure}), node, terms_.nothing());
}

}  // namespace xcsl::plan
