// The functions on QNames, URIs and the files that those name.
#include <fmt/format.h>

#include "plan/schema/annotations.hpp"
#include "plan/xml/uri.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/functions/builtin.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

Scalar make_qname(const Call& call) {
  const std::optional<Item> name = QName::make(call.text(0), call.text(1), call.arena);
  if (name && (!call.text(0).empty() || QName(*name).prefix.empty())) return call.of(*name);
  throw DynamicError("FOCA0002", fmt::format("\"{}\" is not a name in the namespace \"{}\"",
                                             excerpt(call.text(1)), excerpt(call.text(0))));
}

template <std::string_view QName::*part, ItemType type>
Scalar part_of_qname(const Call& call) {
  if (part == &QName::prefix && call.item(0) && QName(*call.item(0)).prefix.empty()) return Call::none();
  return call.map([](Item name) { return Item{type, QName(name).*part}; });
}

Scalar resolve_uri(const Call& call) {
  return call.map([&](Item relative) {
    const std::optional<std::string> resolved = resolved_uri(relative.bytes, call.text(1));
    if (resolved) return Item{ItemType::any_uri, call.arena.copy(*resolved)};
    throw DynamicError("FORG0002", fmt::format("\"{}\" cannot be resolved against \"{}\"",
                                               excerpt(relative.bytes), excerpt(call.text(1))));
  });
}

/// The arguments are a node's order, and each xml:base from the root down to it.
Scalar base_uri(const Call& call) {
  const std::string file = call.functions.context().file_of(static_cast<std::uint64_t>(call.number(0)));
  std::string base = file.empty() ? "" : file_uri(file);
  for (const Item stated : call.items(1))
    base = resolved_uri(stated.bytes, base).value_or(std::string(stated.bytes));
  return base.empty() ? Call::none() : call.of(Item{ItemType::any_uri, base});
}

/// The arguments are an annotation, a name and a text. The annotation has a namespace, a local name and a
/// sequence for each value that has a type.
Scalar typed_value(const Call& call) {
  const std::string_view uri =
      call.text(1).substr(plan::is_hidden(call.text(1)) ? plan::annotation::defaulted.size() : 0);
  for (buffer::ByteReader in(call.text(0)); !in.done();) {
    const std::array entry{in.sized(), in.sized(), in.sized()};
    if (entry[0] == uri && entry[1] == call.text(2)) return Call::of(Items(entry[2]));
  }
  return call.of(Item{ItemType::untyped, call.text(3)});
}

bool is_printable(char byte) { return byte >= ' ' && byte <= '~'; }

bool is_in_uris(char byte) {
  return is_printable(byte) && std::string_view(" <>\"{}|\\^`").find(byte) == std::string_view::npos;
}

constexpr Builtin names[] = {
    {"QName", make_qname},
    {"prefix-from-QName", part_of_qname<&QName::prefix, ItemType::ncname>},
    {"local-name-from-QName", part_of_qname<&QName::local, ItemType::ncname>},
    {"namespace-uri-from-QName", part_of_qname<&QName::uri, ItemType::any_uri>},
    {"resolve-uri", resolve_uri},
    {"base-uri", base_uri},
    {"typed-value", typed_value},
    {"encode-for-uri", [](const Call& c) { return c.of_copy(percent_encoded(c.text(0), is_unreserved)); }},
    {"iri-to-uri", [](const Call& c) { return c.of_copy(percent_encoded(c.text(0), is_in_uris)); }},
    {"escape-html-uri", [](const Call& c) { return c.of_copy(percent_encoded(c.text(0), is_printable)); }},
};

}  // namespace

std::span<const Builtin> name_builtins() { return names; }

}  // namespace xcsl::stream
