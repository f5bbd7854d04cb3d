// Calls of id(), and the test that idref() is defined with.

#include "plan/term/ids.hpp"
#include "plan/term/sequences.hpp"
#include "plan/term/translate.hpp"
#include "plan/xpath/inspect.hpp"
#include "plan/xpath/make.hpp"

namespace xcsl::plan {
namespace {

/// XPath 3.1's id() joins its strings with spaces. Their tokens are the same, and they may be many.
const Expr& unjoined(const Expr& ids) {
  const bool is_joined = is_call_of(ids, "string-join") && ids.operands.size() == 2 &&
                         ids.operands[1]->kind == Expr::Kind::string && ids.operands[1]->text == " " &&
                         is_textual(type_of(*ids.operands[0]).item);
  return is_joined ? *ids.operands[0] : ids;
}

TermRef tokens_in(Terms& terms, TermRef ids) {
  if (ids->type == Type::nodes)
    return for_each_node(terms, ids, [&](TermRef node) { return tokens_of(terms, terms.text(node)); });
  if (ids->type != Type::items) return tokens_of(terms, ids);
  return for_each_item(terms, ids, [&](TermRef item) {
    return tokens_of(terms, unbox(terms, "unbox-string", Type::string, item));
  });
}

}  // namespace

TermRef Translator::id_call(const Expr& expr, Context context) {
  context.in_pattern = false;
  const TermRef tokens = tokens_in(terms_, lazily(unjoined(*expr.operands[0]), context));
  if (expr.operands.size() == 1) return elements_by_id(terms_, root(*make::root(), context), tokens);
  // The node only names a document, but it may fail to be one.
  context.node = translate(*expr.operands[1], context);
  return terms_.choice(exists(terms_, context.node),
                       elements_by_id(terms_, root(*make::root(), context), tokens), terms_.nothing());
}

TermRef Translator::idref_test(const Expr& expr, const Context& context) {
  return some_item(terms_, lazily(*expr.operands[0], context),
                   [&](TermRef item) { return is_idref(terms_, path_of(terms_, item)); });
}

}  // namespace xcsl::plan
