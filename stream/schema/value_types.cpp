#include "stream/schema/value_types.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "plan/schema/xsd_syntax.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/atomic/order.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using plan::SimpleType;
using std::partial_ordering;
using FacetKind = plan::Facet::Kind;

/// Eight bytes at a time. XML has no other character below `!`.
bool has_white_space(std::string_view text) {
  constexpr std::uint64_t ones = 0x0101'0101'0101'0101;
  const auto is_in_word = [&](std::size_t at) {
    const auto word = load<std::uint64_t>(&text[at]);
    return ((word - ones * '!') & ~word & ones * 0x80) != 0;
  };
  if (text.size() < 8) return std::ranges::any_of(text, is_space);
  for (std::size_t at = 0; at + 8 < text.size(); at += 8) {
    if (is_in_word(at)) return true;
  }
  return is_in_word(text.size() - 8);
}

std::string_view with_white_space(SimpleType::WhiteSpace treatment, std::string_view text,
                                  buffer::Arena& arena) {
  if (treatment == SimpleType::WhiteSpace::preserve || !has_white_space(text)) return text;
  return treatment == SimpleType::WhiteSpace::collapse
             ? normalize_space(text, arena)
             : parse_item(text, ItemType::normalized_string, arena)->bytes;
}

/// What cannot be a URI even once its odd characters are escaped: `a#b#c`, `50%`, `:a`.
bool is_uri_reference(std::string_view text) {
  const auto is_hex = [&](std::size_t at) {
    return at < text.size() && std::isxdigit(static_cast<unsigned char>(text[at])) != 0;
  };
  for (std::size_t at = text.find('%'); at != std::string_view::npos; at = text.find('%', at + 1)) {
    if (!is_hex(at + 1) || !is_hex(at + 2)) return false;
  }
  const std::string_view scheme = text.substr(0, text.find_first_of(":/?#"));
  const auto is_in_scheme = [](char c) {
    return is_letter(c) || is_digit(c) || c == '+' || c == '-' || c == '.';
  };
  if (text.substr(scheme.size()).starts_with(':') &&
      (!is_letter(text[0]) || !std::ranges::all_of(scheme, is_in_scheme)))
    return false;
  return text.find('#') == text.rfind('#');
}

/// The lexical forms are those of XML Schema 1.1 and XPath, which allow a little more.
bool is_also_in_version_1_0(std::string_view text, ItemType type) {
  if (is_floating(type)) return text != "+INF";
  if (type == ItemType::any_uri) return is_uri_reference(text);
  return type < ItemType::date_time || type > ItemType::g_year || type == ItemType::time ||
         !text.substr(text.starts_with('-') ? 1 : 0).starts_with("0000");
}

/// A time without a zone may be in any, and a month may have any length. Only what holds for all of them
/// counts.
partial_ordering schema_order(Item a, Item b) {
  if (is_moment(a.type)) {
    const partial_ordering order = order_of(a, b, furthest_zone);
    return order == order_of(a, b, -furthest_zone) ? order : partial_ordering::unordered;
  }
  if (!is_duration(a.type)) return is_nan(a) && is_nan(b) ? partial_ordering::equivalent : order_of(a, b, 0);
  if (const partial_ordering order = order_of(a, b, 0); order != partial_ordering::unordered) return order;
  // Section 3.2.6.2 of part 2 names these four days.
  std::optional<partial_ordering> common;
  for (const CivilTime& day :
       {CivilTime{1696, 9}, CivilTime{1697, 2}, CivilTime{1903, 3}, CivilTime{1903, 7}}) {
    const auto end_of = [&](Item duration) {
      return later_by(Moment::of(day, 0), duration.as<Duration>()).instant(0);
    };
    const partial_ordering order = end_of(a) <=> end_of(b);
    common = order == common.value_or(order) ? order : partial_ordering::unordered;
  }
  return *common;
}

/// Of a canonical decimal: 0.05 has two, since it is 5 hundredths.
std::size_t total_digits(std::string_view decimal) {
  if (decimal.starts_with('-')) decimal.remove_prefix(1);
  return decimal.size() - (decimal.starts_with("0.")                     ? 2
                           : decimal.find('.') != std::string_view::npos ? 1
                                                                         : 0);
}

std::string_view canonical_text(Item item, buffer::Arena& arena) {
  if (is_textual(item.type) || is_decimal(item.type)) return item.bytes;
  if (item.type >= ItemType::qname) {
    const QName name(item);
    return name.uri.empty() ? name.local : arena.copy(fmt::format("{{{}}}{}", name.uri, name.local));
  }
  if (is_floating(item.type) && item.as<double>() == 0) return "0";
  if (!is_moment(item.type) || item.as<Moment>().zone == no_zone || item.as<Moment>().zone == 0)
    return string_of(item, arena);
  const Moment in_utc{item.as<Moment>().instant(0), 0};
  return arena.copy(to_string(in_utc, item.type == ItemType::time ? item.type : ItemType::date_time));
}

}  // namespace

PrefixLookup prefixes_of(const plan::Literal& literal) {
  return [&literal](std::string_view prefix) {
    return literal.prefixes ? plan::find_prefix(*literal.prefixes, prefix) : std::nullopt;
  };
}

void append_key(std::span<const Atom> atoms, buffer::Bytes& key, buffer::Arena& arena) {
  key.put_varint(atoms.size());
  for (const auto& [item, role] : atoms) {
    key.put(item.type == ItemType::untyped ? ItemType::string : primitive_of(item.type));
    key.put_sized(canonical_text(item, arena));
  }
}

std::string take_key_text(buffer::ByteReader& key) {
  std::string text;
  for (std::uint64_t atoms = key.varint(); atoms > 0; --atoms) {
    key.get<ItemType>();
    text.append(key.sized()).append(atoms > 1 ? " " : "");
  }
  return text;
}

std::string_view ValueReader::key(std::size_t first_atom) {
  key_.clear();
  append_key(atoms().subspan(first_atom), key_, arena_);
  return key_.view();
}

/// The values of an atomic type need no more than their text to be told apart.
std::string_view ValueReader::enumeration_key(const ValueType& type, std::size_t first_atom) {
  return type.definition->variety == SimpleType::Variety::atomic ? canonical_text(atoms_.back().item, arena_)
                                                                 : key(first_atom);
}

std::optional<Item> ValueReader::read_qname(std::string_view text, ItemType type) {
  const std::size_t colon = text.find(':');
  const std::optional<std::string_view> uri =
      (*prefixes_)(colon == std::string_view::npos ? "" : text.substr(0, colon));
  const std::optional<Item> name = uri ? QName::make(*uri, text, arena_) : std::nullopt;
  return name ? std::optional(Item{type, name->bytes}) : std::nullopt;
}

inline bool ValueReader::read_atom(const ValueType& type, std::string_view text) {
  const ItemType builtin = type.definition->builtin;
  if (builtin <= ItemType::token) {
    atoms_.push_back({{builtin, text}, type.definition->role});
    return true;
  }
  const std::optional<Item> item =
      builtin >= ItemType::qname ? read_qname(text, builtin) : parse_item(text, builtin, arena_);
  // A name in a DTD's attribute keeps its white space, which `parse_item` would overlook.
  if (!item || (is_textual(builtin) && item->bytes.size() != text.size()) ||
      !is_also_in_version_1_0(text, builtin))
    return false;
  atoms_.push_back({*item, type.definition->role});
  return true;
}

inline bool ValueReader::passes(const FacetCheck& check, const ValueType& type, std::string_view text,
                                std::size_t first_atom) {
  if (check.kind == FacetKind::pattern)
    return std::ranges::any_of(check.patterns,
                               [&](const Matcher& pattern) { return patterns_.matches(pattern, text); });
  if (check.kind == FacetKind::enumeration) return check.listed.contains(enumeration_key(type, first_atom));
  if (check.kind <= FacetKind::max_length) {
    std::uint64_t length = atoms_.size() - first_atom;
    if (type.item == nullptr) {
      const Item item = atoms_.back().item;
      if (item.type >= ItemType::qname ||
          (check.kind == FacetKind::max_length && item.bytes.size() <= check.limit))
        return true;
      length = is_binary(item.type) ? item.bytes.size() : count_characters(item.bytes);
    }
    return check.kind == FacetKind::length       ? length == check.limit
           : check.kind == FacetKind::min_length ? length >= check.limit
                                                 : length <= check.limit;
  }
  const Item item = atoms_.back().item;
  switch (check.kind) {
    case FacetKind::total_digits: return total_digits(item.bytes) <= check.limit;
    case FacetKind::fraction_digits:
      return item.bytes.size() - std::min(item.bytes.find('.'), item.bytes.size() - 1) - 1 <= check.limit;
    case FacetKind::min_inclusive: return std::is_gteq(schema_order(item, check.bound));
    case FacetKind::min_exclusive: return std::is_gt(schema_order(item, check.bound));
    case FacetKind::max_inclusive: return std::is_lteq(schema_order(item, check.bound));
    default: return std::is_lt(schema_order(item, check.bound));
  }
}

bool ValueReader::read_part(const ValueType& type, std::string_view& text) {
  const SimpleType& definition = *type.definition;
  const std::size_t first_atom = atoms_.size();
  const auto refuse = [&](const plan::Facet* facet, bool is_unordered = false) {
    rejection_ = {&type, facet, text, is_unordered};
    return false;
  };
  text = with_white_space(definition.white_space, text, arena_);
  if (definition.variety == SimpleType::Variety::atomic) {
    if (!read_atom(type, text)) return refuse(nullptr);
  } else if (type.item != nullptr) {
    for (std::string_view rest = text; !rest.empty();) {
      std::string_view item = rest.substr(0, rest.find(' '));
      rest.remove_prefix(std::min(item.size() + 1, rest.size()));
      if (read_part(*type.item, item)) continue;
      rejection_.is_item = true;
      return false;
    }
  } else {
    const std::string_view written = text;
    const auto takes_it = [&](const ValueType* member) {
      atoms_.resize(first_atom);
      return read_part(*member, text = written);
    };
    if (!std::ranges::any_of(type.members, takes_it)) {
      text = written;
      return refuse(nullptr);
    }
  }
  for (const FacetCheck* check : type.checks) {
    if (passes(*check, type, text, first_atom)) continue;
    const bool is_bound = check->kind >= FacetKind::min_inclusive && check->kind <= FacetKind::max_exclusive;
    return refuse(check->facet,
                  is_bound && schema_order(atoms_.back().item, check->bound) == partial_ordering::unordered);
  }
  if (!definition.assertions.empty()) asserted_.push_back({&definition, first_atom, atoms_.size()});
  return true;
}

}  // namespace xcsl::stream
