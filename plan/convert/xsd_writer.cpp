#include "plan/convert/xsd_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "plan/convert/xml_writer.hpp"
#include "plan/xpath/item_type.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::string_view any_character = "[\\s\\S]";
constexpr std::uint64_t widest_mixed_window = 12;

using Alternatives = std::vector<std::string>;

std::string repeated(std::string_view atom, std::uint64_t least, std::uint64_t most) {
  if (most == 0) return "";
  if (least != most) return fmt::format("{}{{{},{}}}", atom, least, most);
  return most == 1 ? std::string(atom) : fmt::format("{}{{{}}}", atom, most);
}

std::string any(std::uint64_t count) { return repeated(any_character, count, count); }
std::string any_rest() { return fmt::format("{}*", any_character); }

std::string either(const Alternatives& alternatives) {
  return alternatives.size() == 1 ? alternatives[0] : fmt::format("({})", fmt::join(alternatives, "|"));
}

/// Each character of the text, as a pattern writes it.
std::vector<std::string> escaped_characters(std::string_view text) {
  std::vector<std::string> characters;
  for (const char byte : text) {
    if (!is_continuation(byte))
      characters.emplace_back(std::string_view("\\|.?*+(){}[]^-").find(byte) != std::string_view::npos ? "\\"
                                                                                                       : "");
    characters.back() += byte;
  }
  return characters;
}

/// For `substring(., first, length) = text`, where a text that is shorter than the window ends the value.
Alternatives with_text(const XtcTemplate::Window& window) {
  const std::vector<std::string> characters = escaped_characters(*window.text);
  if (characters.empty()) return {repeated(any_character, 0, window.first - 1)};
  return {fmt::format("{}{}{}", any(window.first - 1), fmt::join(characters, ""),
                      characters.size() == window.length ? any_rest() : "")};
}

Alternatives without_text(const XtcTemplate::Window& window) {
  const std::vector<std::string> characters = escaped_characters(*window.text);
  if (characters.size() > window.length) return {any_rest()};
  const std::uint64_t end = window.first - 1 + characters.size();
  Alternatives alternatives;
  if (!characters.empty()) alternatives.push_back(repeated(any_character, 0, end - 1));
  for (std::size_t index = 0; index < characters.size(); ++index)
    alternatives.push_back(
        fmt::format("{}[^{}]{}", any(window.first - 1 + index), characters[index], any_rest()));
  if (characters.size() < window.length) alternatives.push_back(any(end + 1) + any_rest());
  return alternatives;
}

/// `length` characters, of which `digits` are digits. Halving keeps the pattern short.
std::string mixture(std::uint64_t length, std::uint64_t digits) {
  if (digits == 0 || digits == length) return repeated(digits == 0 ? "[^0-9]" : "[0-9]", length, length);
  const std::uint64_t left = length / 2;
  Alternatives alternatives;
  for (std::uint64_t on_left = digits - std::min(digits, length - left); on_left <= std::min(digits, left);
       ++on_left)
    alternatives.push_back(mixture(left, on_left) + mixture(length - left, digits - on_left));
  return either(alternatives);
}

bool holds(std::uint64_t digits, const XtcTemplate::Window& window) {
  const char wanted = digits < window.digits ? '<' : digits > window.digits ? '>' : '=';
  return window.comparison == "!=" ? wanted != '=' : window.comparison.find(wanted) != std::string::npos;
}

Alternatives with_digits(const XtcTemplate::Window& window, const SourcePlace& place) {
  if (window.digits == window.length && !holds(0, window) && holds(window.length, window))
    return {any(window.first - 1) + mixture(window.length, window.length) + any_rest()};
  if (window.length > widest_mixed_window)
    fail(place, fmt::format("a pattern for some digits among more than {} characters would be too long; "
                            "split the <digits>, or keep this rule in XTC",
                            widest_mixed_window));
  Alternatives alternatives;
  if (holds(0, window)) alternatives.push_back(repeated(any_character, 0, window.first - 1));
  // The value may end inside the window.
  for (std::uint64_t length = 1; length <= window.length; ++length) {
    for (std::uint64_t digits = 0; digits <= length; ++digits) {
      if (holds(digits, window))
        alternatives.push_back(any(window.first - 1) + mixture(length, digits) +
                               (length == window.length ? any_rest() : ""));
    }
  }
  return alternatives;
}

class XsdWriter {
 public:
  void write(const XtcTemplate& rule) {
    if (rule.kind == "dependency" || rule.kind == "unicity")
      fail(rule.place, fmt::format("a rule of kind=\"{}\" is about several nodes, and no type can express "
                                   "it; convert it to xcsl or schematron",
                                   rule.kind));
    out_.comment(fmt::format("For {}", rule.subject));
    if (rule.kind == "mixedcont") return mixed_type(rule);
    out_.open("xs:simpleType", {{"name", name_for(rule)}});
    rule.kind == "domain" ? bounds(rule) : patterns(rule, rule.windows.size());
    out_.close();
  }

  std::string document() const {
    return out_.document("xs:schema", {{"xmlns:xs", std::string(schema_namespace)}});
  }

 private:
  /// After the last name in its path: `priceType`, and then `priceType2`.
  std::string name_for(const XtcTemplate& rule) {
    std::string_view last = "value";
    int brackets = 0;
    for (std::string_view rest = rule.subject; !rest.empty();) {
      const std::size_t length = name_length(rest);
      brackets += rest[0] == '[' ? 1 : rest[0] == ']' ? -1 : 0;
      if (length > 0 && brackets == 0 && !rest.substr(length).starts_with('(')) last = rest.substr(0, length);
      rest.remove_prefix(std::max<std::size_t>(length, 1));
    }
    const std::size_t uses = ++uses_[std::string(last)];
    return fmt::format("{}Type{}", last, uses > 1 ? std::to_string(uses) : "");
  }

  void bounds(const XtcTemplate& rule) {
    out_.open("xs:restriction", {{"base", "xs:decimal"}});
    for (const auto& [is_least, is_included, value] : rule.bounds)
      out_.leaf(fmt::format("xs:{}{}", is_least ? "min" : "max", is_included ? "Inclusive" : "Exclusive"),
                {{"value", value}});
    out_.close();
  }

  /// The patterns of one restriction are alternatives, so each of the first `count` tests has its own.
  void patterns(const XtcTemplate& rule, std::size_t count) {
    const XtcTemplate::Window& window = rule.windows[count - 1];
    if (window.text && window.comparison != "=" && window.comparison != "!=")
      fail(
          rule.place,
          fmt::format(
              "a <fixed> with the <relop> {} compares numbers, which a pattern cannot; keep this rule in XTC",
              window.comparison));
    const Alternatives alternatives = !window.text               ? with_digits(window, rule.place)
                                      : window.comparison == "=" ? with_text(window)
                                                                 : without_text(window);
    if (alternatives.empty()) fail(rule.place, "no value has that many digits; correct <numberd>");
    out_.open("xs:restriction", {{"base", count == 1 ? "xs:string" : ""}});
    if (count > 1) {
      out_.open("xs:simpleType");
      patterns(rule, count - 1);
      out_.close();
    }
    for (const std::string& pattern : alternatives)
      out_.leaf("xs:pattern", {{"value", pattern.empty() ? "()" : pattern}});
    out_.close();
  }

  void mixed_type(const XtcTemplate& rule) {
    std::vector<std::pair<std::string, std::uint64_t>> children;
    children.reserve(rule.sequence.size() + rule.counts.size());
    for (const std::string& name : rule.sequence) children.emplace_back(name, 1);
    for (const auto& [name, count] : rule.counts) {
      const auto rest = count - static_cast<std::uint64_t>(std::ranges::count(rule.sequence, name));
      if (rest > 0) children.emplace_back(name, rest);
    }
    const bool is_in_any_order =
        rule.sequence.empty() &&
        std::ranges::all_of(children, [](const auto& child) { return child.second == 1; });
    out_.comment(fmt::format("Stricter than the rule: it allows no other children{}",
                             is_in_any_order ? "" : ", and only this order"));
    out_.open("xs:complexType", {{"name", name_for(rule)}, {"mixed", "true"}});
    out_.open(is_in_any_order ? "xs:all" : "xs:sequence");
    for (const auto& [name, count] : children) {
      if (name.find(':') != std::string::npos)
        fail(
            rule.place,
            fmt::format("'{}' is in a namespace, which would need a schema of its own; keep this rule in XTC",
                        name));
      const std::string occurs = count > 1 ? std::to_string(count) : "";
      out_.leaf("xs:element", {{"name", name}, {"minOccurs", occurs}, {"maxOccurs", occurs}});
    }
    out_.close();
    out_.leaf("xs:anyAttribute", {{"processContents", "skip"}});
    out_.close();
  }

  XmlWriter out_;
  std::map<std::string, std::size_t> uses_;
};

}  // namespace

std::string write_xsd(const std::vector<XtcTemplate>& rules) {
  XsdWriter writer;
  for (const XtcTemplate& rule : rules) writer.write(rule);
  return writer.document();
}

}  // namespace xcsl::plan
