#include "plan/term/ids.hpp"

#include <algorithm>

#include "plan/term/id_attributes.hpp"
#include "plan/term/sequences.hpp"

namespace xcsl::plan {
namespace {

using Steps = std::span<const Step>;
/// Makes a condition on a string.
using OfText = std::function<TermRef(TermRef text)>;

TermRef text_of(Terms& terms, TermRef token) { return terms.builtin("unbox-string", Type::string, {token}); }

TermRef some_token(Terms& terms, TermRef tokens, const OfText& holds) {
  return some_item(terms, tokens, [&](TermRef token) { return holds(text_of(terms, token)); });
}

TermRef is_among(Terms& terms, TermRef text, TermRef tokens) {
  return some_token(terms, tokens, [&](TermRef token) { return terms.equal(token, text); });
}

/// The elements for which `holds` is true with one of their IDs.
TermRef with_some_id(Terms& terms, TermRef root, const std::function<TermRef(TermRef, TermRef id)>& holds) {
  return filter(terms, extend(terms, root, Axis::descendant, {NodeKind::element}), [&](TermRef element) {
    const TermRef ids = terms.attribute(element, id_values());
    return terms.all({terms.is(ids, {}), some_token(terms, tokens_of(terms, terms.text(ids)),
                                                    [&](TermRef id) { return holds(element, id); })});
  });
}

TermRef holders_of(Terms& terms, TermRef root, TermRef token) {
  return with_some_id(terms, root, [&](TermRef, TermRef id) { return terms.equal(id, token); });
}

TermRef as_path_down(Terms& terms, TermRef root, TermRef tokens) {
  // A literal keeps all other IDs out of the index.
  const bool is_literal = tokens->is_builtin("str:tokenize") && tokens->args[0]->op == Op::constant;
  return with_some_id(terms, root, [&](TermRef element, TermRef id) {
    const TermRef holders = with_some_id(terms, root, [&](TermRef, TermRef other) {
      return terms.all(
          {terms.equal(other, id), is_literal ? is_among(terms, other, tokens) : terms.boolean(true)});
    });
    const TermRef earliest = first(
        terms, holders, [&](TermRef holder) { return terms.order(holder); }, terms.not_a_number());
    return terms.all({is_among(terms, id, tokens), terms.equal(earliest, terms.order(element))});
  });
}

bool leads_to_few(const Step& step) { return step.is_single() || goes_up(step.axis); }

/// Whether each element would have to bring many nodes along, for the reader to choose from or to tell apart.
bool needs_path_down(Steps steps, Fold fold) {
  const auto many = std::ranges::find_if_not(steps, leads_to_few);
  if (many == steps.end()) return false;
  return !is_idempotent(fold) ||
         (std::all_of(steps.begin(), steps.end(),
                      [](const Step& s) { return s.axis == Axis::self || goes_down(s.axis); }) &&
          std::any_of(many, steps.end(), [](const Step& s) { return s.is_correlated(); }));
}

/// Sound if the fold is idempotent.
TermRef fold_by_token(Terms& terms, TermRef root, TermRef tokens, Steps steps, const Folding& folding) {
  const auto reached = [&](TermRef token) {
    return extend(terms, pick(terms, holders_of(terms, root, token), false), steps);
  };
  if (folding.fold == Fold::exists)
    return some_token(terms, tokens, [&](TermRef token) { return exists(terms, reached(token)); });
  Folding each = folding;
  each.var = terms.fresh();
  const TermRef path =
      reached(text_of(terms, terms.builtin("head", Type::items, {terms.row_variable(each.var)})));
  each.body = fold(terms, path, folding);
  if (folding.fold == Fold::first) {
    each.by = fold(terms, path, Fold::min,
                   [&](TermRef node) { return terms.substitute(folding.by, folding.var, node); });
  }
  return loop(terms, tokens, terms.boolean(true), each);
}

}  // namespace

TermRef tokens_of(Terms& terms, TermRef text) {
  return terms.builtin("str:tokenize", Type::items, {text, terms.string(std::string(token_separators))},
                       true);
}

TermRef elements_by_id(Terms& terms, TermRef root, TermRef tokens) {
  // These may be a whole table's, or a selector's.
  if (tokens->free.empty()) return as_path_down(terms, root, tokens);
  return terms.call(Function::id, Type::nodes, {root, written_out(terms, tokens)});
}

TermRef fold_by_id(Terms& terms, TermRef call, Steps steps, const Folding& folding) {
  const TermRef root = call->args[0];
  const TermRef tokens = call->args[1];
  if (needs_path_down(steps, folding.fold))
    return fold(terms, extend(terms, as_path_down(terms, root, tokens), steps), folding);
  if (is_idempotent(folding.fold)) return fold_by_token(terms, root, tokens, steps, folding);
  const Folding gathering = plan::folding(terms, Fold::gather, [&](TermRef node) {
    return terms.row({terms.order(node), terms.substitute(folding.body, folding.var, node)});
  });
  return fold_distinct(terms, fold_by_token(terms, root, tokens, steps, gathering), folding);
}

TermRef is_idref(Terms& terms, TermRef attribute) {
  const TermRef name =
      terms.make({Op::name, Type::string, {attribute}, static_cast<std::uint8_t>(Function::name)});
  const TermRef listed =
      extend(terms, extend(terms, attribute, Axis::parent), Axis::attribute, idref_names());
  return exists(terms, filter(terms, listed, [&](TermRef names) {
                  return is_among(terms, name, tokens_of(terms, terms.text(names)));
                }));
}

}  // namespace xcsl::plan
