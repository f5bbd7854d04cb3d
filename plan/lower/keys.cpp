#include "plan/lower/keys.hpp"

namespace xcsl::plan {
namespace {

TermRef only_if(Terms& terms, TermRef condition, TermRef rows) {
  return terms.conditional(condition, rows, terms.string(""));
}

/// Equal values must have equal bytes: NaN equals nothing, and -0 equals 0.
TermRef key_row(Terms& terms, TermRef value) {
  if (value->type == Type::items) return terms.builtin("key-row", Type::string, {value});
  if (value->type == Type::string || value->type == Type::boolean || value->op == Op::order)
    return terms.row({value});
  const TermRef key =
      value->type == Type::number ? terms.calculate(Arithmetic::add, value, terms.number(0)) : value;
  return only_if(terms, terms.equal(value, value), terms.row({key}));
}

std::optional<Keys> keys_of_equality(Terms& terms, TermRef left, TermRef right, const JoinSides& sides) {
  if (sides.of(right) == Side::build) std::swap(left, right);
  if (sides.of(left) != Side::build || sides.of(right) != Side::probe) return std::nullopt;
  return Keys{key_row(terms, left), key_row(terms, right)};
}

/// Alternatives are told apart by a leading column.
std::optional<Keys> keys_of_junction(Terms& terms, TermRef junction, const JoinSides& sides) {
  Keys all{terms.row({}), terms.row({})};
  std::vector<TermRef> item;
  std::vector<TermRef> reader;
  for (const TermRef part : junction->args) {
    const std::optional<Keys> keys = keys_of(terms, part, sides);
    if (!keys) return std::nullopt;
    if (junction->op == Op::logical_and) {
      all = combined(terms, all, *keys);
    } else {
      const TermRef label = terms.row({terms.string(std::to_string(item.size()))});
      item.push_back(terms.product(label, keys->build));
      reader.push_back(terms.product(label, keys->probe));
    }
  }
  return junction->op == Op::logical_and ? all : Keys{terms.concat(item), terms.concat(reader)};
}

/// The side that can walk the path gathers the keys of all its nodes.
std::optional<Keys> keys_of_exists(Terms& terms, TermRef path, const JoinSides& sides) {
  const bool build_walks = sides.of(decompose(path).origin) == Side::build;
  const Peeled peeled = peel(terms, path, [&](TermRef term, Var bound) {
    return build_walks ? sides.with_build(bound).build_knows(term) : sides.of(term) == Side::probe;
  });
  // Every reader would gather a whole table.
  if (!build_walks && peeled.owned->free.empty()) return std::nullopt;
  const TermRef inner =
      terms.all({peeled.condition, exists(terms, extend(terms, terms.node(peeled.var), peeled.rest))});
  std::optional<Keys> keys = keys_of(terms, inner, build_walks ? sides.with_build(peeled.var) : sides);
  if (!keys) return std::nullopt;
  TermRef& rows = build_walks ? keys->build : keys->probe;
  rows = fold(terms, peeled.owned, Fold::gather,
              [&](TermRef node) { return terms.substitute(rows, peeled.var, node); });
  return keys;
}

/// The same for a loop over a token list, or over any other sequence.
std::optional<Keys> keys_of_loop(Terms& terms, TermRef some, const JoinSides& sides) {
  const TermRef items = some->args[source_arg];
  const Side side = sides.of(items);
  if (items->type != Type::items || side == Side::both) return std::nullopt;
  std::optional<Keys> keys =
      keys_of(terms, some->args[filter_arg], side == Side::build ? sides.with_build(some->var) : sides);
  if (!keys) return std::nullopt;
  TermRef& rows = side == Side::build ? keys->build : keys->probe;
  rows = loop(terms, items, terms.boolean(true),
              {Fold::gather, some->var, rows, terms.number(0), terms.string("")});
  return keys;
}

}  // namespace

std::optional<Keys> keys_of(Terms& terms, TermRef condition, const JoinSides& sides) {
  const TermRef unit = terms.row({});
  switch (sides.of(condition)) {
    case Side::build: return Keys{only_if(terms, condition, unit), unit};
    case Side::probe: return Keys{unit, only_if(terms, condition, unit)};
    case Side::both: break;
  }
  if (condition->op == Op::compare && condition->as<Comparison>() == Comparison::equal) {
    return keys_of_equality(terms, condition->args[0], condition->args[1], sides);
  }
  if (condition->op == Op::logical_and || condition->op == Op::logical_or) {
    return keys_of_junction(terms, condition, sides);
  }
  if (condition->op == Op::loop && condition->as<Fold>() == Fold::exists)
    return keys_of_loop(terms, condition, sides);
  if (condition->op != Op::fold) return std::nullopt;
  if (condition->as<Fold>() == Fold::exists) return keys_of_exists(terms, condition->args[source_arg], sides);
  if (condition->as<Fold>() != Fold::first || sides.of(condition->args[source_arg]) == Side::both)
    return std::nullopt;
  const TermRef spread = spread_first(terms, condition);
  return spread != condition ? keys_of(terms, spread, sides) : std::nullopt;
}

TermRef without_probe(Terms& terms, TermRef condition, std::span<const TermRef> given,
                      const JoinSides& sides) {
  // Only operands of comparisons are replaced, because -0 equals 0 and yet differs from it elsewhere.
  const Rewrite of_item = [&](TermRef operand) {
    for (const TermRef equality : given) {
      if (equality->op != Op::compare || equality->as<Comparison>() != Comparison::equal) continue;
      for (std::size_t side = 0; side < 2; ++side) {
        if (equality->args[side] == operand && sides.of(equality->args[1 - side]) == Side::build)
          return equality->args[1 - side];
      }
    }
    return operand;
  };
  const Rewrite visit = [&](TermRef term) -> TermRef {
    if (term->free.empty()) return term;
    if (std::count(given.begin(), given.end(), term) > 0) return terms.boolean(true);
    return terms.map_args(term, [&](TermRef arg) {
      return visit(term->op == Op::compare && sides.of(arg) == Side::probe ? of_item(arg) : arg);
    });
  };
  const Rewrite move_parts = [&](TermRef term) {
    if (sides.of(term) != Side::both) return term;
    if (const TermRef rewritten = visit(term); sides.of(rewritten) == Side::build) return rewritten;
    return term->binds() ? term : terms.map_args(term, move_parts);
  };
  return move_parts(condition);
}

Keys combined(Terms& terms, const Keys& a, const Keys& b) {
  return {terms.product(a.build, b.build), terms.product(a.probe, b.probe)};
}

bool has_at_most_one_row(TermRef rows) {
  switch (rows->op) {
    case Op::row:
    case Op::constant: return true;
    case Op::conditional: return has_at_most_one_row(rows->args[1]) && has_at_most_one_row(rows->args[2]);
    case Op::product: return has_at_most_one_row(rows->args[0]) && has_at_most_one_row(rows->args[1]);
    default: return rows->is_builtin("key-row");
  }
}

}  // namespace xcsl::plan
