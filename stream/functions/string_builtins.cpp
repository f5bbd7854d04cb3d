// The functions on strings that XPath 1.0 lacks, or that fail in another way there.
#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <memory>

#include "stream/atomic/cast.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/functions/builtin.hpp"
#include "stream/value/patterns.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

Scalar string_join(const Call& call) {
  buffer::Blob joined;
  std::string_view separator;
  for (const Item item : call.items(0)) {
    joined.append(std::exchange(separator, call.text(1)), call.arena);
    joined.append(string_of(item, call.arena), call.arena);
  }
  return of_string(joined.view());
}

/// The same for xsl:value-of, where untyped text stands for a text node. Those join their like directly.
Scalar simple_content(const Call& call) {
  buffer::Blob joined;
  std::optional<ItemType> previous;
  for (const Item item : call.items(0)) {
    if (previous && (previous != ItemType::untyped || item.type != ItemType::untyped))
      joined.append(call.text(1), call.arena);
    joined.append(item.bytes, call.arena);
    previous = item.type;
  }
  return of_string(joined.view());
}

Scalar codepoints_to_string(const Call& call) {
  buffer::Blob text;
  for (const Item item : call.items(0)) {
    const double code = double_of(item);
    if (code < 0 || code >= beyond_unicode || !is_xml_character(static_cast<char32_t>(code)))
      throw DynamicError("FOCH0001",
                         fmt::format("{} is not the code of a character of XML", excerpt(item.bytes)));
    text.commit(encode_utf8(text.prepare(4, call.arena), static_cast<char32_t>(code)));
  }
  return of_string(text.view());
}

Scalar string_to_codepoints(const Call& call) {
  ItemList codes(call.arena);
  for (std::string_view rest = call.text(0); !rest.empty();) {
    const fmt::format_int code(static_cast<unsigned>(decode_utf8(take_character(rest)).character));
    codes.add(Item{ItemType::integer, {code.data(), code.size()}});
  }
  return Call::of(codes.items());
}

Scalar normalize_unicode(const Call& call) {
  const std::string_view form = call.has(1) ? trim(call.text(1)) : "NFC";
  if (form.empty()) return of_string(call.text(0));
  static constexpr std::pair<std::string_view, int> forms[] = {
      {"nfc", UTF8PROC_COMPOSE},
      {"nfd", UTF8PROC_DECOMPOSE},
      {"nfkc", UTF8PROC_COMPOSE | UTF8PROC_COMPAT},
      {"nfkd", UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT}};
  for (const auto& [name, options] : forms) {
    if (name.size() != form.size() || !starts_with_any_case(form, name)) continue;
    utf8proc_uint8_t* bytes = nullptr;
    const utf8proc_ssize_t size =
        utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(call.text(0).data()), std::ssize(call.text(0)),
                     &bytes, static_cast<utf8proc_option_t>(options | UTF8PROC_STABLE));
    const std::unique_ptr<void, void (*)(void*)> owner(bytes, std::free);
    if (size < 0) throw buffer::OutOfBudget();
    return call.of_copy({reinterpret_cast<const char*>(bytes), static_cast<std::size_t>(size)});
  }
  throw DynamicError("FOCH0003",
                     fmt::format("\"{}\" is none of the forms NFC, NFD, NFKC and NFKD", excerpt(form)));
}

/// A wrong pattern ends a run in XPath 1.0, and is a violation here.
template <Scalar (*use)(const Call&)>
Scalar with_pattern(const Call& call) {
  try {
    return use(call);
  } catch (const PatternError& error) {
    throw DynamicError(error.code, error.what());
  }
}

Scalar matches(const Call& call) {
  return call.functions.call(plan::Function::matches, call.arguments, call.arena);
}
Scalar replace(const Call& call) {
  return call.functions.call(plan::Function::replace, call.arguments, call.arena);
}

Pattern pattern_of(const Call& call) { return {call.text(1), call.text(2), plan::RegexDialect::xpath}; }

Scalar tokenize(const Call& call) {
  ItemList tokens(call.arena);
  const auto add = [&](std::string_view token) { tokens.add(Item{ItemType::string, token}); };
  if (!call.has(1)) {
    split(call.text(0), white_space, true, add);
    return Call::of(tokens.items());
  }
  call.functions.patterns().analyze(pattern_of(call), call.text(0),
                                    [&](std::string_view before, Groups /*match*/) {
                                      if (!call.text(0).empty()) add(before);
                                    });
  return Call::of(tokens.items());
}

/// For xsl:analyze-string, an item for each piece. It holds the text of a piece that does not match, or else
/// an empty text, the match and its groups.
Scalar pieces(const Call& call) {
  ItemList all(call.arena);
  call.functions.patterns().analyze(
      pattern_of(call), call.text(0), [&](std::string_view before, Groups match) {
        if (!before.empty()) all.add(Item{ItemType::none, boxed({ItemType::string, before}, call.arena)});
        if (match.empty()) return;
        ItemList groups(call.arena);
        groups.add(Item{});
        for (const std::string_view group : match) groups.add(Item{ItemType::string, group});
        all.add(Item{ItemType::none, groups.items().bytes()});
      });
  return Call::of(all.items());
}

/// EXSLT's str:tokenize() and str:split(), as strings in place of elements.
template <bool at_any_character>
Scalar token_texts(const Call& call) {
  ItemList tokens(call.arena);
  split(call.text(0), call.text(1), at_any_character, [&](std::string_view token) {
    tokens.add(Item{ItemType::string, token});
  });
  return Call::of(tokens.items());
}

constexpr Builtin strings[] = {
    {"string-join", string_join},
    {"simple-content", simple_content},
    {"has-text",
     [](const Call& c) {
       for (const Item item : c.items(0)) {
         if (string_of(item, c.arena) == c.text(1)) return of_boolean(true);
       }
       return of_boolean(false);
     }},
    {"codepoints-to-string", codepoints_to_string},
    {"string-to-codepoints", string_to_codepoints},
    {"normalize-unicode", normalize_unicode},
    {"compare",
     [](const Call& c) {
       return c.map_pair([&](Item a, Item b) {
         return integer_item(std::clamp(a.bytes.compare(b.bytes), -1, 1), c.arena);
       });
     }},
    {"matches", with_pattern<matches>},
    {"replace", with_pattern<replace>},
    {"tokenize", with_pattern<tokenize>},
    {"pieces", with_pattern<pieces>},
    {"str:tokenize", token_texts<true>},
    {"str:split", token_texts<false>},
};

}  // namespace

std::span<const Builtin> string_builtins() { return strings; }

}  // namespace xcsl::stream
