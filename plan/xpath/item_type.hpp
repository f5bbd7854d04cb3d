#pragma once

// The types of XPath 3.1's items, which are XML Schema's built-in atomic types and the nodes.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace xcsl::plan {

constexpr std::string_view schema_namespace = "http://www.w3.org/2001/XMLSchema";
constexpr std::string_view functions_namespace = "http://www.w3.org/2005/xpath-functions";
constexpr std::string_view math_namespace = "http://www.w3.org/2005/xpath-functions/math";

enum class ItemType : std::uint8_t {
  none,  // of `()` and of error(); it derives from every type
  item,
  node,
  any_atomic,
  numeric,
  untyped,
  string,
  normalized_string,
  token,
  language,
  nmtoken,
  name,
  ncname,
  id,
  idref,
  entity,
  any_uri,
  boolean,
  decimal,
  integer,
  non_positive_integer,
  negative_integer,
  long_,
  int_,
  short_,
  byte,
  non_negative_integer,
  unsigned_long,
  unsigned_int,
  unsigned_short,
  unsigned_byte,
  positive_integer,
  float_,
  double_,
  duration,
  year_month_duration,
  day_time_duration,
  date_time,
  date_time_stamp,
  date,
  time,
  g_year_month,
  g_year,
  g_month_day,
  g_day,
  g_month,
  hex_binary,
  base64_binary,
  qname,
  notation,
};

/// These rely on the order above.
constexpr bool is_atomic(ItemType type) { return type >= ItemType::any_atomic; }
constexpr bool is_textual(ItemType type) { return type >= ItemType::untyped && type <= ItemType::any_uri; }
constexpr bool is_decimal(ItemType type) {
  return type >= ItemType::decimal && type <= ItemType::positive_integer;
}
constexpr bool is_integer(ItemType type) { return is_decimal(type) && type != ItemType::decimal; }
constexpr bool is_floating(ItemType type) { return type == ItemType::float_ || type == ItemType::double_; }
constexpr bool is_numeric(ItemType type) {
  return type == ItemType::numeric || is_decimal(type) || is_floating(type);
}
constexpr bool is_duration(ItemType type) {
  return type >= ItemType::duration && type <= ItemType::day_time_duration;
}
constexpr bool is_moment(ItemType type) { return type >= ItemType::date_time && type <= ItemType::g_month; }
constexpr bool is_binary(ItemType type) {
  return type == ItemType::hex_binary || type == ItemType::base64_binary;
}
/// Whether values have this type only by way of another, as an xs:numeric is an xs:decimal or so.
constexpr bool is_abstract(ItemType type) { return type <= ItemType::numeric && type != ItemType::node; }

/// `xs:decimal` for `xs:int`. An abstract type is its own.
constexpr ItemType primitive_of(ItemType type) {
  if (type >= ItemType::string && type <= ItemType::entity) return ItemType::string;
  if (is_decimal(type)) return ItemType::decimal;
  if (is_duration(type)) return ItemType::duration;
  return type == ItemType::date_time_stamp ? ItemType::date_time : type;
}

/// Two values can be compared for equality exactly if their types have the same class.
constexpr ItemType comparison_class(ItemType type) {
  return is_textual(type) ? ItemType::string : is_numeric(type) ? ItemType::numeric : primitive_of(type);
}

/// Whether `lt` is defined between values of two types of one class.
constexpr bool have_order(ItemType a, ItemType b) {
  if (is_duration(a)) return a == b && a != ItemType::duration;
  return (a < ItemType::g_year_month || is_binary(a));
}

/// What xs:untypedAtomic becomes in a general comparison with a value of `other`.
constexpr ItemType compared_as(ItemType other) {
  if (is_numeric(other)) return ItemType::double_;
  return is_textual(other) ? ItemType::string : is_duration(other) ? other : primitive_of(other);
}

/// Whether a function that takes a `wanted` converts this type to it: 1 is accepted as a double.
constexpr bool is_promoted(ItemType type, ItemType wanted) {
  if (wanted == ItemType::string) return type == ItemType::any_uri;
  return is_floating(wanted) && type != wanted && (is_decimal(type) || type == ItemType::float_);
}

bool derives_from(ItemType type, ItemType base);
ItemType common_base(ItemType a, ItemType b);
/// `xs:date`, `node()`.
std::string type_name(ItemType type);
/// By its local name in XML Schema's namespace.
std::optional<ItemType> find_atomic_type(std::string_view name);
std::vector<std::string> atomic_type_names();

/// What is known of a value before any input is read.
struct SequenceType {
  ItemType item = ItemType::item;
  bool may_be_empty = false;
  bool may_be_many = false;

  bool is_one() const { return !may_be_empty && !may_be_many; }
  bool has_count_within(const SequenceType& other) const {
    return (other.may_be_empty || !may_be_empty) && (other.may_be_many || !may_be_many);
  }

  /// As an argument of the functions that check a type.
  double packed() const {
    return static_cast<int>(item) * 4 + (may_be_many ? 2 : 0) + (may_be_empty ? 1 : 0);
  }
  static SequenceType unpacked(double number) {
    const auto bits = static_cast<unsigned>(number);
    return {static_cast<ItemType>(bits / 4), (bits & 1U) != 0, (bits & 2U) != 0};
  }
};

/// `xs:date?`
std::string type_name(const SequenceType& type);

}  // namespace xcsl::plan
