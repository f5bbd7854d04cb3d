#include "plan/term/terms.hpp"

#include <bit>
#include <boost/unordered/unordered_flat_set.hpp>
#include <limits>
#include <unordered_map>
#include <utility>

namespace xcsl::plan {
namespace {

constexpr std::uint32_t largest_term = 200'000;
constexpr std::uint32_t deepest_term = 400;
constexpr std::uint32_t deepest_loops = job_var_count - first_loop_var - 1;
constexpr std::size_t terms_per_rule = 400'000;

Unstreamable too_large() {
  return {"its expressions grow too large once its lets are written out",
          "Split it into several smaller rules."};
}

/// Whether a builtin gives a result for any arguments.
bool is_total(std::string_view builtin) {
  constexpr std::string_view total[] = {
      "box",     "unbox-string", "unbox-double", "exists",   "count",       "head",        "tail",
      "item-at", "last-item",    "pair",         "numbered", "sort-key",    "key-row",     "keyed",
      "unkeyed", "bound",        "has-text",     "castable", "instance-of", "string-join", "distinct-values",
      "number",  "base-uri",     "str:tokenize", "str:split"};
  return std::ranges::count(total, builtin) > 0;
}

Risk own_risk(const Term& term) {
  if (term.op == Op::read || term.op == Op::unboxed) return term.given_risk;
  if (term.op == Op::arithmetic)
    return term.type == Type::decimal ? Risk::error : Risk::none;  // too many digits
  if (term.op == Op::fold || term.op == Op::loop) return risk_of(term.as<Fold>());
  if (term.op != Op::call) return Risk::none;
  const auto is_computed = [](TermRef arg) { return arg->op != Op::constant; };
  switch (term.as<Function>()) {
    case Function::builtin:
      return is_total(term.text) || (term.text == "tokenize" && term.args.size() == 1) ? Risk::none
                                                                                       : Risk::fault;
    case Function::replace: return Risk::error;  // even a literal may match nothing
    case Function::matches:
    case Function::regexp_test:
    case Function::regexp_replace:
    case Function::timestamp:
      if (std::any_of(term.args.begin() + 1, term.args.end(), is_computed)) return Risk::error;
      break;
    default:
      if (term.type == Type::decimal && term.args[0]->type == Type::decimal) return Risk::error;
  }
  return reads_text(&term) ? Risk::unreadable_text : Risk::none;
}

}  // namespace

void Terms::summarise(Term& term) {
  std::vector<Var> free;
  term.size = term.depth = 1;
  term.loop_height = 0;
  term.risk = own_risk(term);
  if (term.op == Op::node || term.op == Op::row_variable) free.push_back(term.var);
  for (std::size_t i = 0; i < term.args.size(); ++i) {
    const Term& arg = *term.args[i];
    for (const Var var : arg.free) {
      if (i == 0 || !term.binds() || var != term.var) free.push_back(var);
    }
    term.size = std::min(term.size + arg.size, largest_term + 1);
    if (term.op != Op::boxed) term.risk = std::max(term.risk, arg.risk);
    term.depth = std::max(term.depth, arg.depth + 1);
    term.loop_height = std::max(term.loop_height, arg.loop_height + (term.op == Op::loop ? 1 : 0));
  }
  std::sort(free.begin(), free.end());
  free.erase(std::unique(free.begin(), free.end()), free.end());
  const auto has_the_same = [&](TermRef arg) {
    return std::equal(free.begin(), free.end(), arg->free.begin(), arg->free.end());
  };
  const auto alike = std::find_if(term.args.begin(), term.args.end(), has_the_same);
  term.free =
      alike != term.args.end() ? (*alike)->free : std::span(*variable_sets_.insert(std::move(free)).first);
}

std::size_t Terms::Hash::operator()(const NodeTest& test) const {
  return std::hash<std::optional<std::string>>()(test.local ? test.local : test.uri);
}

std::size_t Terms::Hash::operator()(const Term& term) const {
  std::size_t hash =
      term.text.empty() ? reinterpret_cast<std::uintptr_t>(term.test) : std::hash<std::string>()(term.text);
  const auto mix = [&hash](std::size_t part) { hash = std::rotl(hash ^ part, 23) * 0x9E3779B97F4A7C15; };
  mix(static_cast<std::size_t>(term.op) << 8 | term.code);
  mix(std::size_t{term.payload} << 32 | term.var);
  mix(std::bit_cast<std::uint64_t>(term.number));
  for (const TermRef arg : term.args) mix(reinterpret_cast<std::uintptr_t>(arg));
  return hash;
}

bool Terms::Same::operator()(const Term& a, const Term& b) const {
  return a.op == b.op && a.type == b.type && a.code == b.code && a.payload == b.payload && a.var == b.var &&
         a.timing == b.timing && a.given_risk == b.given_risk &&
         std::bit_cast<std::uint64_t>(a.number) == std::bit_cast<std::uint64_t>(b.number) &&
         a.args == b.args && a.text == b.text && a.test == b.test;
}

void Terms::limit() { fuel_ = terms_per_rule; }

TermRef Terms::make(Term term) {
  if (fuel_ == 0) throw too_large();
  if (fuel_ != unlimited) --fuel_;
  if (const auto known = pool_.find(term); known != pool_.end()) return &*known;
  summarise(term);
  const bool oversized =
      term.size > largest_term || term.depth > deepest_term || term.loop_height > deepest_loops;
  if (oversized && fuel_ != unlimited) throw too_large();
  return &*pool_.insert(std::move(term)).first;
}

void Terms::keep_only(std::vector<TermRef> used) {
  boost::unordered_flat_set<const void*> kept;
  while (!used.empty()) {
    const TermRef term = used.back();
    used.pop_back();
    if (term == nullptr || !kept.insert(term).second) continue;
    kept.insert(term->free.data());
    used.insert(used.end(), term->args.begin(), term->args.end());
  }
  std::erase_if(pool_, [&](const Term& term) { return !kept.contains(&term); });
  std::erase_if(variable_sets_, [&](const std::vector<Var>& set) { return !kept.contains(set.data()); });
}

TermRef Terms::make_closed(const std::function<TermRef()>& build) {
  struct Restore {
    Var& counter;
    Var value;
    ~Restore() { counter = value; }
  } const restore{next_var_, std::exchange(next_var_, unused_var + 1)};
  return build();
}

std::optional<std::uint32_t> Terms::document_of(TermRef path) const {
  switch (path->op) {
    case Op::nothing: return 0;
    case Op::root: return path->document();
    case Op::node: return documents_.contains(path->var) ? documents_.at(path->var) : 0;
    case Op::flat_map:
      // Its variable's number may have been given to another since, so only agreement counts.
      return document_of(path->args[0]) == document_of(path->args[1]) ? document_of(path->args[0])
                                                                      : std::nullopt;
    case Op::set_union:
    case Op::conditional: {
      std::vector<TermRef> branches(path->args.begin() + (path->op == Op::conditional ? 1 : 0),
                                    path->args.end());
      std::erase_if(branches, [](TermRef branch) { return branch->op == Op::nothing; });
      if (branches.empty()) return 0;
      const std::optional<std::uint32_t> document = document_of(branches[0]);
      const auto agrees = [&](TermRef branch) { return document_of(branch) == document; };
      return std::all_of(branches.begin() + 1, branches.end(), agrees) ? document : std::nullopt;
    }
    default: return document_of(path->args[0]);
  }
}

TermRef Terms::map_args(TermRef term, const Rewrite& rewrite) {
  if (term->args.empty()) return term;
  Term copy = *term;
  for (TermRef& arg : copy.args) arg = rewrite(arg);
  return copy.args == term->args ? term : make(std::move(copy));
}

TermRef Terms::substitute(TermRef term, Var var, TermRef replacement) {
  return rewrite_uses(term, var, replacement->free, [&](TermRef use) {
    return use->op == Op::node ? up(replacement, use->levels()) : replacement;
  });
}

TermRef Terms::rewrite_uses(TermRef term, Var var, std::span<const Var> introduced, const Rewrite& rewrite) {
  if (!term->uses(var)) return term;
  std::unordered_map<TermRef, TermRef> done;
  const Rewrite visit = [&](TermRef part) -> TermRef {
    if (!part->uses(var)) return part;
    if (part->args.empty()) return rewrite(part);
    if (const auto known = done.find(part); known != done.end()) return known->second;
    Term copy = *part;
    const bool shadows = part->binds() && part->var == var;
    if (part->binds() && !shadows && std::count(introduced.begin(), introduced.end(), part->var) > 0) {
      copy.var = fresh();
      for (TermRef& arg : std::span(copy.args).subspan(1)) {
        arg = rewrite_uses(arg, part->var, {}, [&](TermRef use) {
          Term renamed = *use;
          renamed.var = copy.var;
          return make(std::move(renamed));
        });
      }
    }
    for (TermRef& arg : std::span(copy.args).first(shadows ? 1 : copy.args.size())) arg = visit(arg);
    return done[part] = make(std::move(copy));
  };
  return visit(term);
}

TermRef Terms::not_a_number() { return number(std::numeric_limits<double>::quiet_NaN()); }

TermRef Terms::up(TermRef node, std::uint32_t levels) {
  if (levels == 0) return node;
  if (node->op == Op::attribute) return up(node->args[0], levels - 1);
  if (node->op != Op::node) return nothing();
  return make({.op = Op::node, .type = Type::nodes, .payload = node->levels() + levels, .var = node->var});
}

TermRef Terms::attribute(TermRef element, const NodeTest& name) {
  if (element->op != Op::node) return nothing();
  return make({.op = Op::attribute, .type = Type::nodes, .args = {element}, .test = intern(name)});
}

TermRef Terms::is(TermRef node, const NodeTest& test) {
  if (node->op == Op::nothing) return boolean(false);
  if (node->op == Op::root) return boolean(test.accepts(NodeKind::root, "", ""));
  if (node->op == Op::attribute) {
    if (!test.accepts(NodeKind::attribute, *node->test->uri, *node->test->local)) return boolean(false);
    return make({.op = Op::is, .args = {node}, .test = intern({})});
  }
  if (node->levels() == 0 && test == NodeTest{}) return boolean(true);
  return make({.op = Op::is, .args = {node}, .test = intern(test)});
}

TermRef Terms::end_order(TermRef node) {
  return node->op == Op::attribute ? order(node) : make({Op::end_order, Type::number, {node}});
}

TermRef Terms::negation(TermRef operand) {
  if (operand->op == Op::constant) return boolean(operand->number == 0);
  if (operand->op == Op::logical_not) return operand->args[0];
  if (operand->op == Op::logical_and || operand->op == Op::logical_or) {
    std::vector<TermRef> negated = operand->args;
    for (TermRef& part : negated) part = negation(part);
    return operand->op == Op::logical_and ? any(negated) : all(negated);
  }
  // Orderings have no negation of their own, because NaN fails them all, and no item fails any comparison.
  if (operand->op == Op::compare && !is_ordering(operand->as<Comparison>()) &&
      operand->args[0]->type != Type::items) {
    const bool was_equal = operand->as<Comparison>() == Comparison::equal;
    return compare(was_equal ? Comparison::not_equal : Comparison::equal, operand->args[0], operand->args[1]);
  }
  return make({Op::logical_not, Type::boolean, {operand}});
}

TermRef Terms::junction(Op op, const std::vector<TermRef>& operands) {
  const bool decisive = op == Op::logical_or;
  std::vector<TermRef> flat;
  std::unordered_set<TermRef> seen;
  for (const TermRef& operand : operands) {
    if (operand->is_constant(decisive)) return operand;
    if (operand->is_constant(!decisive)) continue;
    for (const TermRef part : operand->op == op ? std::span(operand->args) : std::span(&operand, 1)) {
      if (seen.insert(part).second) flat.push_back(part);
    }
  }
  if (flat.empty()) return boolean(!decisive);
  return flat.size() == 1 ? flat[0] : make({op, Type::boolean, std::move(flat)});
}

TermRef Terms::compare(Comparison comparison, TermRef left, TermRef right) {
  if (left->op == Op::constant && right->op != Op::constant)
    return compare(mirrored(comparison), right, left);
  if (right->op == Op::constant && right->type == Type::boolean && !is_ordering(comparison)) {
    return (comparison == Comparison::equal) == right->is_constant(true) ? left : negation(left);
  }
  return make({Op::compare, Type::boolean, {left, right}, static_cast<std::uint8_t>(comparison)});
}

TermRef Terms::calculate(Arithmetic operation, TermRef left, TermRef right) {
  return make({Op::arithmetic, left->type, {left, right}, static_cast<std::uint8_t>(operation)});
}

TermRef Terms::call(Function function, Type type, std::vector<TermRef> arguments) {
  if (function == Function::logical_not) return negation(arguments[0]);
  return make({Op::call, type, std::move(arguments), static_cast<std::uint8_t>(function)});
}

TermRef Terms::builtin(std::string name, Type type, std::vector<TermRef> arguments, bool may_be_many) {
  return make({.op = Op::call,
               .type = type,
               .args = std::move(arguments),
               .code = static_cast<std::uint8_t>(Function::builtin),
               .payload = may_be_many ? 1U : 0U,
               .text = std::move(name)});
}

TermRef Terms::convert(TermRef scalar, Type type) {
  if (scalar->type == type) return scalar;
  const Function function = type == Type::boolean  ? Function::to_boolean
                            : type == Type::number ? Function::to_number
                            : type == Type::string ? Function::to_string
                                                   : Function::to_decimal;
  return make({Op::call, type, {scalar}, static_cast<std::uint8_t>(function)});
}

TermRef Terms::absent(Type type) { return type == Type::number ? not_a_number() : make({.type = type}); }

TermRef Terms::concat(std::vector<TermRef> parts, Type type) {
  std::erase(parts, absent(type));
  if (parts.empty()) return absent(type);
  return parts.size() == 1 ? parts[0] : call(Function::concat, type, std::move(parts));
}

TermRef Terms::conditional(TermRef condition, TermRef then, TermRef otherwise) {
  if (condition->op == Op::constant) return condition->number != 0 ? then : otherwise;
  if (then == otherwise) return then;
  if (otherwise->is_constant(false)) return all({condition, then});
  // An absent node has an empty text and an empty name anyway, which read as NaN.
  const bool only_exists = condition->op == Op::is && *condition->test == NodeTest{};
  const TermRef value = reads_text(then) && then->args.size() == 1 ? then->args[0] : then;
  if (only_exists && (value->op == Op::text || value->op == Op::name) && value->args == condition->args &&
      otherwise == absent(then->type)) {
    return then;
  }
  return make({Op::conditional, then->type, {condition, then, otherwise}});
}

TermRef Terms::choice(TermRef condition, TermRef then, TermRef otherwise) {
  const bool guards = then->risk == Risk::fault && condition->op != Op::constant && condition->op != Op::is;
  return guards ? make({Op::conditional, then->type, {condition, then, otherwise}})
                : conditional(condition, then, otherwise);
}

TermRef Terms::product(TermRef left, TermRef right) {
  if (left == row({})) return right;
  if (right == row({})) return left;
  if (left->op != Op::row || right->op != Op::row) return make({Op::product, Type::string, {left, right}});
  std::vector<TermRef> columns = left->args;
  columns.insert(columns.end(), right->args.begin(), right->args.end());
  return row(std::move(columns));
}

TermRef Terms::column(TermRef rows, std::size_t index, Type type) {
  return make({.op = Op::column, .type = type, .args = {rows}, .payload = static_cast<std::uint32_t>(index)});
}

TermRef Terms::read(const Reading& what, TermRef scope, TermRef keys) {
  Term term{Op::read, what.type, {order(scope)}, static_cast<std::uint8_t>(what.field), what.tap};
  term.timing = what.timing;
  term.given_risk = what.risk;
  if (keys != nullptr) term.args.push_back(keys);
  return make(std::move(term));
}

std::vector<TermRef> conjuncts(TermRef term) {
  if (term->is_constant(true)) return {};
  return term->op == Op::logical_and ? term->args : std::vector{term};
}

TermRef optional_attribute_key(TermRef rows) {
  if (rows->op != Op::conditional || rows->args[0]->op != Op::is || rows->args[1]->op != Op::row)
    return nullptr;
  const TermRef attribute = rows->args[0]->args[0];
  const std::vector<TermRef>& columns = rows->args[1]->args;
  const bool is_its_value =
      columns.size() == 1 && columns[0]->op == Op::text && columns[0]->args[0] == attribute;
  const bool is_none_otherwise = rows->args[2]->op == Op::constant && rows->args[2]->text.empty();
  return attribute->op == Op::attribute && is_its_value && is_none_otherwise ? attribute : nullptr;
}

bool reads_text(TermRef term) {
  if (term->op != Op::call || term->args.empty() || term->args[0]->type != Type::string) return false;
  const auto function = term->as<Function>();
  return function == Function::to_number || function == Function::to_decimal ||
         function == Function::timestamp || function == Function::read_double;
}

}  // namespace xcsl::plan
