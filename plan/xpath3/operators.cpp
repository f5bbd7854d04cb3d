// Where the types of a comparison are known, it becomes "some item on each side", each converted to one
// common type. That is the form that the planner turns into keys and bounds. The rest is decided at run time.
#include <fmt/format.h>

#include "plan/xpath/inspect.hpp"
#include "plan/xpath3/builder.hpp"

namespace xcsl::plan::xpath3 {
namespace {

bool is_known(ItemType type) { return type >= ItemType::numeric; }

bool are_comparable(Comparison comparison, ItemType a, ItemType b) {
  return comparison_class(a) == comparison_class(b) && (comparison < Comparison::less || have_order(a, b));
}

/// The type to which both sides convert, if every pair of their values is compared as that.
std::optional<ItemType> common_type(Comparison comparison, ItemType a, ItemType b) {
  if (!is_known(a) || !is_known(b)) return std::nullopt;
  if (a == ItemType::untyped) a = compared_as(b);
  if (b == ItemType::untyped) b = compared_as(a);
  if (!are_comparable(comparison, a, b) || a == ItemType::qname) return std::nullopt;
  if (!is_numeric(a)) return is_duration(a) ? common_base(a, b) : comparison_class(a);
  if (a == ItemType::double_ || b == ItemType::double_) return ItemType::double_;
  if (a == ItemType::numeric || b == ItemType::numeric) return std::nullopt;
  return is_decimal(a) && is_decimal(b) ? ItemType::decimal : ItemType::float_;
}

ItemType result_of(std::optional<Arithmetic> operation, ItemType a, ItemType b) {
  if (!operation) return ItemType::integer;
  a = arithmetic_type(a);
  b = arithmetic_type(b);
  if (is_numeric(a) && is_numeric(b)) {
    if (a == ItemType::double_ || b == ItemType::double_) return ItemType::double_;
    if (a == ItemType::numeric || b == ItemType::numeric) return ItemType::numeric;
    if (is_floating(a) || is_floating(b)) return ItemType::float_;
    return is_integer(a) && is_integer(b) && operation != Arithmetic::divide ? ItemType::integer
                                                                             : ItemType::decimal;
  }
  if (!is_known(a) || !is_known(b) || a == ItemType::duration || b == ItemType::duration)
    return ItemType::any_atomic;
  if (is_moment(a) && is_moment(b)) return ItemType::day_time_duration;
  if (is_moment(a) || is_moment(b)) return primitive_of(is_moment(a) ? a : b);
  if (is_duration(a) && is_duration(b) && operation == Arithmetic::divide) return ItemType::decimal;
  return is_duration(a) ? a : is_duration(b) ? b : ItemType::any_atomic;
}

/// Nodes as they are, and anything else atomized already.
ExprPtr unatomized(const ExprPtr& value) {
  return is_call_of(*value, Function::atomize) && value->operands[0]->type == Type::nodes ? value->operands[0]
                                                                                          : value;
}

}  // namespace

ItemType arithmetic_type(ItemType operand) {
  if (operand == ItemType::untyped) return ItemType::double_;
  return is_integer(operand) ? ItemType::integer : operand;
}

/// Roughly how far its nodes lie. Of two sides, the nearer is walked and the further is indexed.
unsigned Builder::reach_of(const Expr& written) const {
  const Expr& value = variables_.resolve(written);
  if (!type_of(written).may_be_many) return 0;
  if (value.kind == Expr::Kind::step) {
    const Expr* origin = &value;
    unsigned reach = 1;
    for (; origin->kind == Expr::Kind::step; origin = origin->operands[0].get())
      reach += origin->axis >= Axis::preceding_sibling ? 1000 : origin->axis >= Axis::parent ? 10 : 0;
    const Expr::Kind start = variables_.resolve(*origin).kind;
    return reach + (start == Expr::Kind::root || start == Expr::Kind::document ? 1000 : reach_of(*origin));
  }
  return value.operands.empty() ? 0 : reach_of(*value.operands[0]);
}

/// Of exactly one number or untyped text.
ExprPtr Builder::plain_double(const ExprPtr& value) {
  return as_double(is_numeric(type_of(*value).item) ? value : cast_each(as_string(value), ItemType::double_));
}

ExprPtr Builder::compare_as(ItemType common, Comparison comparison, const ExprPtr& left,
                            const ExprPtr& right) {
  if (reach_of(*right) < reach_of(*left)) return compare_as(common, mirrored(comparison), right, left);
  const bool are_plain_texts = common == ItemType::string && comparison < Comparison::less;
  const bool are_plain_booleans =
      left->type == Type::boolean && right->type == Type::boolean && comparison < Comparison::less;
  const bool are_plain_numbers =
      common == ItemType::double_ || (left->type == Type::number && right->type == Type::number);
  const auto with_each = [&](const ExprPtr& side, const OfValue& use) {
    const ExprPtr source = unatomized(side);
    if (are_plain_booleans || (are_plain_texts && source->type != Type::items)) return use(source);
    const OfValue use_one = [&](const ExprPtr& item) {
      const ExprPtr value = atomized(item);
      if (are_plain_texts || are_plain_numbers)
        return use(are_plain_texts ? as_string(value) : plain_double(value));
      const ItemType type = type_of(*value).item;
      const bool is_converted =
          common != ItemType::string && (type == ItemType::untyped || is_promoted(type, common));
      return use(boxed(is_converted ? cast_each(value, common) : value));
    };
    const SequenceType type = type_of(*side);
    return type.is_one() || (!type.may_be_many && !are_plain_texts && !are_plain_numbers)
               ? use_one(side)
               : some(source, use_one);
  };
  return with_each(left, [&](const ExprPtr& a) {
    return with_each(right, [&](const ExprPtr& b) {
      return make::noting_readability(make::node({.kind = Expr::Kind::compare,
                                                  .type = Type::boolean,
                                                  .operands = {a, b},
                                                  .comparison = comparison}));
    });
  });
}

void Builder::check_comparable(Comparison comparison, const SequenceType& left, const SequenceType& right,
                               bool is_general) {
  const bool has_untyped = left.item == ItemType::untyped || right.item == ItemType::untyped;
  // An xs:duration may turn out to be of a kind that has an order.
  if (!is_known(left.item) || !is_known(right.item) || (is_general && has_untyped) ||
      (is_duration(left.item) && is_duration(right.item)) ||
      are_comparable(comparison, left.item, right.item)) {
    return;
  }
  on_mistake_(
      fmt::format("{} cannot be compared with {}{} (XPTY0004)", type_name(left.item), type_name(right.item),
                  has_untyped ? " by 'eq', 'lt' and their like; cast the node, or use '=' or '<'"
                              : "; cast one side"),
      !left.may_be_empty && !right.may_be_empty);
}

ExprPtr Builder::general_comparison(Comparison comparison, const ExprPtr& left, const ExprPtr& right) {
  const ExprPtr a = atomized(left);
  const ExprPtr b = atomized(right);
  if (const auto common = common_type(comparison, type_of(*a).item, type_of(*b).item))
    return compare_as(*common, comparison, a, b);
  check_comparable(comparison, type_of(*a), type_of(*b), true);
  return builtin("general-compare", Type::boolean, {ItemType::boolean},
                 {boxed(a), boxed(b), code_of(comparison)});
}

ExprPtr Builder::value_comparison(Comparison comparison, const ExprPtr& left, const ExprPtr& right,
                                  bool is_condition) {
  constexpr std::string_view signs[] = {"'eq'", "'ne'", "'lt'", "'le'", "'gt'", "'ge'"};
  const std::string sign(signs[static_cast<std::size_t>(comparison)]);
  const ExprPtr a = one_atomic(left, sign);
  const ExprPtr b = one_atomic(right, sign);
  const SequenceType first = type_of(*a);
  const SequenceType second = type_of(*b);
  const auto typed_text = [](ItemType type) { return type == ItemType::untyped ? ItemType::string : type; };
  const bool may_be_empty = first.may_be_empty || second.may_be_empty;
  const std::optional<ItemType> common =
      common_type(comparison, typed_text(first.item), typed_text(second.item));
  if (common && (is_condition || !may_be_empty)) return compare_as(*common, comparison, a, b);
  check_comparable(comparison, first, second, false);
  const ExprPtr result = builtin("value-compare", Type::items, {ItemType::boolean, may_be_empty},
                                 {boxed(a), boxed(b), code_of(comparison)});
  return is_condition || !may_be_empty ? as_condition(result) : result;
}

ExprPtr Builder::node_comparison(Comparison comparison, const ExprPtr& left, const ExprPtr& right,
                                 bool is_condition) {
  const std::string sign = comparison == Comparison::equal  ? "'is'"
                           : comparison == Comparison::less ? "'<<'"
                                                            : "'>>'";
  const auto with_order = [&](const ExprPtr& side, const OfValue& use) {
    const OfValue use_order = [&](const ExprPtr& node) {
      return use(make::call(Function::node_order, Type::number, {node}));
    };
    const ExprPtr node = nodes_for(side, sign, optional_node);
    return is_condition ? some(node, use_order) : for_each(node, use_order);
  };
  return with_order(left, [&](const ExprPtr& a) {
    return with_order(right, [&](const ExprPtr& b) { return make::compare(comparison, a, b); });
  });
}

ExprPtr Builder::arithmetic(std::optional<Arithmetic> operation, const ExprPtr& left, const ExprPtr& right) {
  constexpr std::string_view signs[] = {"'+'", "'-'", "'*'", "'div'", "'mod'"};
  const std::string sign(operation ? signs[static_cast<std::size_t>(*operation)] : "'idiv'");
  const ExprPtr a = one_atomic(left, sign);
  const ExprPtr b = one_atomic(right, sign);
  const SequenceType first = type_of(*a);
  const SequenceType second = type_of(*b);
  const SequenceType result{result_of(operation, first.item, second.item),
                            first.may_be_empty || second.may_be_empty};
  for (const ItemType type : {first.item, second.item}) {
    if (type == ItemType::boolean || primitive_of(type) == ItemType::string)
      on_mistake_(
          fmt::format("{} is not defined for {}; cast it to a number (XPTY0004)", sign, type_name(type)),
          result.is_one());
  }
  if (result.item == ItemType::double_ && result.is_one())
    return make::arithmetic(*operation, plain_double(a), plain_double(b));
  if (a->type == Type::number && b->type == Type::number && operation && operation <= Arithmetic::subtract)
    return typed(make::arithmetic(*operation, a, b), result);
  if (!operation) return builtin("idiv", Type::items, result, {boxed(a), boxed(b)});
  return builtin("calculate", Type::items, result, {boxed(a), boxed(b), code_of(*operation)});
}

ExprPtr Builder::signed_number(const ExprPtr& value, bool is_negated) {
  ExprPtr number = converted(value, {ItemType::numeric, true}, is_negated ? "'-'" : "'+'");
  const SequenceType type = type_of(*number);
  if (number->type != Type::number)
    return builtin(is_negated ? "minus" : "plus", Type::items,
                   {arithmetic_type(type.item), type.may_be_empty}, {number});
  if (!is_negated) return number;
  if (type.item == ItemType::double_) return make::negate(number);
  // An integer has no negative zero.
  return number->kind == Expr::Kind::number ? small_integer(0 - number->number)
                                            : arithmetic(Arithmetic::subtract, small_integer(0), number);
}

}  // namespace xcsl::plan::xpath3
