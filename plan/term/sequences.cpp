#include "plan/term/sequences.hpp"

#include <algorithm>

namespace xcsl::plan {
namespace {

/// Up to so many items of a list each get a term of their own, which may become a key.
constexpr std::size_t most_spelt_out = 8;

bool is_concat(TermRef term) { return term->is_call(Function::concat); }
bool is_node_item(TermRef term) { return term->is_call(Function::box_nodes); }

bool is_lazy_sequence(TermRef items) {
  if (items->op == Op::conditional)
    return is_lazy_sequence(items->args[1]) || is_lazy_sequence(items->args[2]);
  return items->op == Op::flat_map || is_node_item(items) ||
         (is_concat(items) && std::ranges::any_of(items->args, is_lazy_sequence));
}

bool has_at_most_one_item(TermRef items) {
  switch (items->op) {
    case Op::constant: return true;
    case Op::conditional: return has_at_most_one_item(items->args[1]) && has_at_most_one_item(items->args[2]);
    case Op::flat_map: return is_single(items->args[0]) && has_at_most_one_item(items->args[1]);
    default: return is_node_item(items) || (items->is_call(Function::builtin) && !items->may_be_many());
  }
}

/// Whether it is one item, and evaluating it could show nothing more.
bool is_surely_one(TermRef items) {
  return is_node_item(items) || (items->is_builtin("box") && items->risk == Risk::none);
}

TermRef one_item(Terms& terms, std::string name, std::vector<TermRef> arguments) {
  return terms.builtin(std::move(name), Type::items, std::move(arguments));
}

TermRef concatenated(Terms& terms, std::vector<TermRef> parts) {
  return terms.concat(std::move(parts), Type::items);
}

/// How to get a result for a lazy sequence from the results for its parts.
struct Reduction {
  TermRef of_none;
  Rewrite of_leaf;
  std::function<TermRef(std::vector<TermRef>)> of_parts;
  std::function<TermRef(TermRef path, const OfNode& each)> of_nodes;
};

TermRef reduce(Terms& terms, TermRef items, const Reduction& how) {
  if (items->op == Op::constant) return how.of_none;
  const std::vector<TermRef>& args = items->args;
  if (items->op == Op::conditional)
    return terms.choice(args[0], reduce(terms, args[1], how), reduce(terms, args[2], how));
  if (items->op == Op::flat_map) {
    return how.of_nodes(args[0], [&](TermRef node) {
      terms.place_like(node->var, args[0]);
      return reduce(terms, terms.substitute(args[1], items->var, node), how);
    });
  }
  if (!is_concat(items) || (args.size() > most_spelt_out && !is_lazy_sequence(items)))
    return how.of_leaf(items);
  std::vector<TermRef> parts = args;
  for (TermRef& part : parts) part = reduce(terms, part, how);
  return how.of_parts(std::move(parts));
}

/// A reduction whose results are lazy sequences again.
TermRef map_leaves(Terms& terms, TermRef items, const Rewrite& of_leaf) {
  return reduce(terms, items,
                {terms.absent(Type::items), of_leaf,
                 [&](std::vector<TermRef> parts) { return concatenated(terms, std::move(parts)); },
                 [&](TermRef path, const OfNode& each) { return for_each_node(terms, path, each); }});
}

TermRef joined_in_order(Terms& terms, TermRef path, const OfNode& each) {
  const TermRef none = terms.absent(Type::items);
  if (is_single(path)) return first(terms, path, each, none);
  Folding joining = folding(terms, Fold::join, each);
  joining.otherwise = none;
  try {
    return fold(terms, path, joining);
  } catch (const Unstreamable&) {
    // The path may meet a node twice, or out of order.
    const OfNode placed = [&](TermRef node) {
      return terms.row({terms.order(node), terms.substitute(joining.body, joining.var, node)});
    };
    return fold_distinct(terms, fold(terms, path, Fold::gather, placed), joining);
  }
}

/// A loop over the items of a plain sequence.
TermRef loop_over(Terms& terms, TermRef items, Fold fold, const OfItem& body) {
  const Var var = terms.fresh();
  const TermRef each = body(one_item(terms, "head", {terms.row_variable(var)}));
  if (fold == Fold::exists)
    return loop(terms, items, each, {fold, var, terms.boolean(true), terms.number(0), terms.boolean(false)});
  return loop(terms, items, terms.boolean(true),
              {fold, var, written_out(terms, each), terms.number(0), terms.absent(Type::items)});
}

TermRef has_plain_items(Terms& terms, TermRef items) {
  return is_surely_one(items) ? terms.boolean(true) : terms.builtin("exists", Type::boolean, {items});
}

/// `some $code in $codes satisfies $code = @c` on a list that is the same for all contexts is a lookup in a
/// set.
TermRef with_set_lookup(Terms& terms, TermRef some) {
  const TermRef list = some->args[source_arg];
  if (!list->free.empty()) return some;
  const TermRef code =
      terms.builtin("unbox-string", Type::string, {one_item(terms, "head", {terms.row_variable(some->var)})});
  std::vector<TermRef> conditions = conjuncts(some->args[filter_arg]);
  const auto reads_item = [&](TermRef condition) { return condition->uses(some->var); };
  if (std::ranges::count_if(conditions, reads_item) != 1) return some;
  TermRef& test = *std::ranges::find_if(conditions, reads_item);
  if (test->op != Op::compare || test->as<Comparison>() != Comparison::equal) return some;
  const TermRef sought = test->args[test->args[0] == code ? 1 : 0];
  if (reads_item(sought) || (test->args[0] != code && test->args[1] != code)) return some;
  test = terms.builtin("has-text", Type::boolean, {list, sought});
  return terms.all(conditions);
}

TermRef any_leaf(Terms& terms, TermRef items, const Rewrite& holds) {
  return reduce(
      terms, items,
      {terms.boolean(false), holds, [&](const std::vector<TermRef>& parts) { return terms.any(parts); },
       [&](TermRef path, const OfNode& each) { return exists(terms, filter(terms, path, each)); }});
}

TermRef count_for_nodes(Terms& terms, TermRef path, const OfNode& each) {
  const Folding adding = folding(terms, Fold::sum, each);
  const std::vector<TermRef>& args = adding.body->args;
  const bool is_optional =
      adding.body->op == Op::conditional && args[1]->is_number(1) && args[2]->is_number(0);
  if (!is_optional && !adding.body->is_number(1)) return fold(terms, path, adding);
  return count(terms, filter(terms, path, [&](TermRef node) {
                 return is_optional ? terms.substitute(args[0], adding.var, node) : terms.boolean(true);
               }));
}

}  // namespace

TermRef for_each_node(Terms& terms, TermRef path, const OfNode& body) {
  if (path->op == Op::nothing) return terms.absent(Type::items);
  const Var var = terms.fresh();
  terms.place_like(var, path);
  const TermRef each = body(terms.node(var));
  if (each->op == Op::constant) return each;
  return terms.make({.op = Op::flat_map, .type = Type::items, .args = {path, each}, .var = var});
}

TermRef node_item(Terms& terms, TermRef node) { return terms.call(Function::box_nodes, Type::items, {node}); }

TermRef box(Terms& terms, TermRef scalar, ItemType type) {
  return one_item(terms, "box", {scalar, terms.number(static_cast<int>(type))});
}

TermRef written_out(Terms& terms, TermRef items) {
  if (!is_lazy_sequence(items)) return items;
  const Rewrite of_leaf = [](TermRef leaf) {
    if (!is_node_item(leaf)) return leaf;
    throw Unstreamable{"it uses nodes as a list, in an order of its own",
                       "Apply that function to their values, or pick the nodes with a path and a predicate."};
  };
  return reduce(terms, items,
                {terms.absent(Type::items), of_leaf,
                 [&](std::vector<TermRef> parts) { return concatenated(terms, std::move(parts)); },
                 [&](TermRef path, const OfNode& each) { return joined_in_order(terms, path, each); }});
}

TermRef unbox(Terms& terms, const std::string& name, Type type, TermRef items) {
  const Rewrite of_leaf = [&](TermRef leaf) {
    const bool holds_it = leaf->is_builtin("box") && leaf->args[0]->type == type;
    return holds_it ? leaf->args[0] : terms.builtin(name, type, {written_out(terms, leaf)});
  };
  if (!has_at_most_one_item(items)) return of_leaf(items);
  const TermRef absent = terms.absent(type);
  return reduce(terms, items, {absent, of_leaf, nullptr, [&](TermRef path, const OfNode& each) {
                                 return first(terms, path, each, absent);
                               }});
}

TermRef for_each_item(Terms& terms, TermRef items, const OfItem& body) {
  return map_leaves(terms, items, [&](TermRef leaf) {
    if (!has_at_most_one_item(leaf)) return loop_over(terms, leaf, Fold::join, body);
    return terms.choice(has_plain_items(terms, leaf), body(leaf), terms.absent(Type::items));
  });
}

TermRef for_each_numbered(Terms& terms, TermRef items, const std::function<TermRef(TermRef, TermRef)>& body) {
  const TermRef pairs = terms.builtin("numbered", Type::items, {written_out(terms, items)}, true);
  return loop_over(terms, pairs, Fold::join, [&](TermRef packed) {
    const TermRef pair = terms.builtin("pair", Type::items, {packed}, true);
    return body(one_item(terms, "tail", {pair}), terms.builtin("unbox-double", Type::number, {pair}));
  });
}

TermRef some_item(Terms& terms, TermRef items, const OfItem& holds) {
  return any_leaf(terms, items, [&](TermRef leaf) {
    if (!has_at_most_one_item(leaf))
      return with_set_lookup(terms, loop_over(terms, leaf, Fold::exists, holds));
    return terms.all({has_plain_items(terms, leaf), holds(leaf)});
  });
}

TermRef has_items(Terms& terms, TermRef items) {
  return any_leaf(terms, items, [&](TermRef leaf) { return has_plain_items(terms, leaf); });
}

TermRef count_items(Terms& terms, TermRef items) {
  const auto added = [&](const std::vector<TermRef>& parts) {
    TermRef total = parts[0];
    for (const TermRef part : std::span(parts).subspan(1))
      total = terms.calculate(Arithmetic::add, total, part);
    return total;
  };
  return reduce(
      terms, items,
      {terms.number(0),
       [&](TermRef leaf) {
         return is_surely_one(leaf) ? terms.number(1) : terms.builtin("count", Type::number, {leaf});
       },
       added, [&](TermRef path, const OfNode& each) { return count_for_nodes(terms, path, each); }});
}

TermRef atomized(Terms& terms, TermRef items, ItemType text_type) {
  return map_leaves(terms, items, [&](TermRef leaf) {
    return is_node_item(leaf) ? box(terms, terms.text(leaf->args[0]), text_type) : leaf;
  });
}

TermRef path_of(Terms& terms, TermRef items) {
  const Rewrite of_leaf = [](TermRef leaf) {
    if (is_node_item(leaf)) return leaf->args[0];
    throw Unstreamable{"it takes a step from a value that may be no node", "Start the path at a node."};
  };
  const auto of_nodes = [&](TermRef path, const OfNode& each) {
    const Var var = terms.fresh();
    const TermRef node = terms.node(var);
    const TermRef inner = each(node);
    const auto at = [&](TermRef term) {
      return [&terms, term, var](TermRef other) { return terms.substitute(term, var, other); };
    };
    if (inner->op == Op::conditional && inner->args[1] == node && inner->args[2]->op == Op::nothing)
      return filter(terms, path, at(inner->args[0]));
    const Path rest = decompose(inner);
    const bool continues = rest.origin == node && std::ranges::none_of(rest.steps, [&](const Step& step) {
                             return step.var != var && step.predicate->uses(var);
                           });
    return continues
               ? extend(terms, path, rest.steps)
               : terms.make({.op = Op::flat_map, .type = Type::nodes, .args = {path, inner}, .var = var});
  };
  return reduce(terms, items,
                {terms.nothing(), of_leaf,
                 [&](std::vector<TermRef> parts) { return unite(terms, std::move(parts)); }, of_nodes});
}

TermRef subtotal(Terms& terms, TermRef items, bool is_exact) {
  const TermRef none = terms.absent(Type::items);
  const Rewrite added = [&](TermRef plain) { return one_item(terms, "sum", {plain, none}); };
  return reduce(
      terms, items,
      {none, added, [&](std::vector<TermRef> parts) { return added(concatenated(terms, std::move(parts))); },
       [&](TermRef path, const OfNode& each) {
         return fold(terms, path, is_exact ? Fold::exact_item_sum : Fold::item_sum, each);
       }});
}

TermRef extreme_item(Terms& terms, TermRef items, bool is_least) {
  const Rewrite best = [&](TermRef plain) { return one_item(terms, is_least ? "min" : "max", {plain}); };
  const auto of_nodes = [&](TermRef path, const OfNode& each) {
    const OfNode keyed = [&](TermRef node) {
      return terms.builtin(is_least ? "keyed-min" : "keyed-max", Type::string, {each(node)});
    };
    return one_item(terms, "unkeyed",
                    {fold(terms, path, is_least ? Fold::least_text : Fold::greatest_text, keyed)});
  };
  return reduce(
      terms, items,
      {terms.absent(Type::items), best,
       [&](std::vector<TermRef> parts) { return best(concatenated(terms, std::move(parts))); }, of_nodes});
}

/// Each node keeps those of its values that no earlier node has, which is a join of the path with itself.
TermRef distinct_items(Terms& terms, TermRef items) {
  const Rewrite distinct = [&](TermRef few) {
    return has_at_most_one_item(few)
               ? few
               : terms.builtin("distinct-values", Type::items, {written_out(terms, few)}, true);
  };
  if (items->op != Op::flat_map || is_single(items->args[0])) return distinct(items);
  const TermRef path = items->args[0];
  const OfNode values_of = [&](TermRef node) { return terms.substitute(items->args[1], items->var, node); };
  const Rewrite key_of = [&](TermRef item) { return terms.builtin("sort-key", Type::string, {item}); };
  return for_each_node(terms, path, [&](TermRef node) {
    return for_each_item(terms, distinct(values_of(node)), [&](TermRef item) {
      const TermRef holders = filter(terms, path, [&](TermRef other) {
        return some_item(terms, values_of(other),
                         [&](TermRef its) { return terms.equal(key_of(its), key_of(item)); });
      });
      const TermRef earliest = first(
          terms, holders, [&](TermRef holder) { return terms.order(holder); }, terms.not_a_number());
      return terms.conditional(terms.equal(earliest, terms.order(node)), item, terms.absent(Type::items));
    });
  });
}

}  // namespace xcsl::plan
