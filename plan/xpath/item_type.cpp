#include "plan/xpath/item_type.hpp"

#include <iterator>

namespace xcsl::plan {
namespace {

struct Derivation {
  std::string_view name;
  ItemType base = ItemType::any_atomic;
};

// In the order of ItemType.
constexpr Derivation derivations[] = {
    {"empty-sequence()", ItemType::item},
    {"item()", ItemType::item},
    {"node()", ItemType::item},
    {"anyAtomicType", ItemType::item},
    {"numeric"},
    {"untypedAtomic"},
    {"string"},
    {"normalizedString", ItemType::string},
    {"token", ItemType::normalized_string},
    {"language", ItemType::token},
    {"NMTOKEN", ItemType::token},
    {"Name", ItemType::token},
    {"NCName", ItemType::name},
    {"ID", ItemType::ncname},
    {"IDREF", ItemType::ncname},
    {"ENTITY", ItemType::ncname},
    {"anyURI"},
    {"boolean"},
    {"decimal", ItemType::numeric},
    {"integer", ItemType::decimal},
    {"nonPositiveInteger", ItemType::integer},
    {"negativeInteger", ItemType::non_positive_integer},
    {"long", ItemType::integer},
    {"int", ItemType::long_},
    {"short", ItemType::int_},
    {"byte", ItemType::short_},
    {"nonNegativeInteger", ItemType::integer},
    {"unsignedLong", ItemType::non_negative_integer},
    {"unsignedInt", ItemType::unsigned_long},
    {"unsignedShort", ItemType::unsigned_int},
    {"unsignedByte", ItemType::unsigned_short},
    {"positiveInteger", ItemType::non_negative_integer},
    {"float", ItemType::numeric},
    {"double", ItemType::numeric},
    {"duration"},
    {"yearMonthDuration", ItemType::duration},
    {"dayTimeDuration", ItemType::duration},
    {"dateTime"},
    {"dateTimeStamp", ItemType::date_time},
    {"date"},
    {"time"},
    {"gYearMonth"},
    {"gYear"},
    {"gMonthDay"},
    {"gDay"},
    {"gMonth"},
    {"hexBinary"},
    {"base64Binary"},
    {"QName"},
    {"NOTATION"},
};
static_assert(std::size(derivations) == static_cast<std::size_t>(ItemType::notation) + 1);

constexpr auto first_atomic = static_cast<std::size_t>(ItemType::any_atomic);

const Derivation& derivation_of(ItemType type) { return derivations[static_cast<std::size_t>(type)]; }

}  // namespace

bool derives_from(ItemType type, ItemType base) {
  if (type == ItemType::none) return true;
  while (type != base && type != ItemType::item) type = derivation_of(type).base;
  return type == base;
}

ItemType common_base(ItemType a, ItemType b) {
  if (a == ItemType::none) return b;
  while (!derives_from(b, a)) a = derivation_of(a).base;
  return a;
}

std::string type_name(ItemType type) {
  return std::string(is_atomic(type) ? "xs:" : "").append(derivation_of(type).name);
}

std::string type_name(const SequenceType& type) {
  if (type.item == ItemType::none || type.is_one()) return type_name(type.item);
  return type_name(type.item) + (!type.may_be_many ? '?' : type.may_be_empty ? '*' : '+');
}

std::optional<ItemType> find_atomic_type(std::string_view name) {
  for (std::size_t index = first_atomic; index < std::size(derivations); ++index) {
    if (derivations[index].name == name) return static_cast<ItemType>(index);
  }
  return std::nullopt;
}

std::vector<std::string> atomic_type_names() {
  std::vector<std::string> names;
  for (std::size_t index = first_atomic; index < std::size(derivations); ++index)
    names.emplace_back(derivations[index].name);
  return names;
}

}  // namespace xcsl::plan
