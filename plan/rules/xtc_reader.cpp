// Reads XTC, which states a rule by its parameters, by writing the XPath that each kind stands for.
// docs/xtc.md describes the language.

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "plan/rules/message_builder.hpp"
#include "plan/rules/readers.hpp"
#include "plan/source/element_forms.hpp"
#include "plan/xpath/operators.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr ElementForm leaf(std::string_view name) { return {name, "", "", true}; }

constexpr ElementForm xtc_forms[] = {
    {"xtc", "lang date version", "rest"},
    {"rest", "kind", "path comp relop fixed digits subel seq message"},
    {"path", "", "path1 node1 path2 node2"},
    {"comp", "inc", "min max"},
    {"fixed", "", "first number value relop"},
    {"digits", "", "first numberc numberd relop"},
    {"subel", "", "name card"},
    {"seq", "", "elt"},
    {"message", "", "submesg"},
    {"submesg", "type", "", true},
    // clang-format off
    leaf("path1"), leaf("node1"), leaf("path2"), leaf("node2"), leaf("min"), leaf("max"), leaf("relop"),
    leaf("first"), leaf("number"), leaf("value"), leaf("numberc"), leaf("numberd"), leaf("name"), leaf("card"),
    leaf("elt"),
    // clang-format on
};

std::string text_of(const XmlNode& element) { return std::string(trim(element.content().str())); }

std::uint64_t integer(const XmlNode& element, std::uint64_t least) {
  const std::string text = text_of(element);
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size() && value >= least) return value;
  fail(element.place(),
       fmt::format("<{}> must be a whole number from {} on, not '{}'", element.name, least, text));
}

double bound(const XmlNode& element) {
  const std::string text = text_of(element);
  if (!is_number_text(text)) {
    fail(element.place(), fmt::format("<{}> must be a number, not '{}'; to compare with a path, use "
                                      "kind=\"dependency\"",
                                      element.name, text));
  }
  double value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

std::string relop(const XmlNode& parent) {
  const XmlNode* element = parent.optional("relop");
  std::string text = element ? text_of(*element) : "=";
  const Operator* found = find_operator(text);
  if (found && found->kind == Expr::Kind::compare) return text;
  fail(parent.only("relop").place(), fmt::format("<relop> must be =, !=, <, <=, > or >=, not '{}'", text));
}

std::string element_name(const XmlNode& element) {
  std::string name = text_of(element);
  if (!name.empty() && qualified_name_length(name) == name.size()) return name;
  fail(element.place(), fmt::format("<{}> must be the name of an element, not '{}'", element.name, name));
}

/// `expression` in a form that an operator, a step or a predicate may follow.
std::string operand(const std::string& expression) {
  const Syntax syntax = parse_xpath(expression);
  const bool is_tight = syntax.kind == Expr::Kind::step || syntax.kind == Expr::Kind::context ||
                        syntax.kind == Expr::Kind::filter || syntax.kind == Expr::Kind::call;
  return is_tight ? expression : "(" + expression + ")";
}

/// The expression that selects all that `pattern` matches.
std::string matches_of(const std::string& pattern) {
  const Syntax syntax = parse_xpath(pattern);
  if (syntax.kind != Expr::Kind::set_union) {
    const Syntax* start = &syntax;
    while (start->kind == Expr::Kind::step) start = &start->operands.front();
    return start->kind == Expr::Kind::context ? "//" + pattern : pattern;
  }
  std::string all;
  for (const Syntax& part : syntax.operands) {
    all += (all.empty() ? "" : " | ") + matches_of(pattern.substr(part.begin, part.end - part.begin));
  }
  return all;
}

class RestReader {
 public:
  RestReader(const XmlNode& rest, RuleCompiler& compiler)
      : rest_(rest), path_(rest.only("path")), compiler_(compiler) {}

  void read() {
    const XmlNode& path1 = path_.only("path1");
    Rule rule{.place = rest_.place()};
    rule.selector = compiler_.pattern(path1, path1.content(), scope_);
    rule.labels.selector = collapse_space(text_of(path1));
    compiler_.add_trace(rule);

    rest_.require("kind");
    kind_ = rest_.choice("kind", "domain dependency regexp mixedcont unicity");
    node_ = expression("node1", ".");
    template_ = {kind_, rest_.place(),
                 node_ == "." ? rule.labels.selector : fmt::format("{}/{}", rule.labels.selector, node_)};
    if (kind_ == "domain") domain();
    if (kind_ == "dependency") dependency();
    if (kind_ == "regexp") regexp();
    if (kind_ == "mixedcont") mixed_content();
    if (kind_ == "unicity") unicity();

    rule.test = compiler_.scalar(rest_, rest_.text.rewritten(test_), scope_, Type::boolean);
    rule.labels.test = collapse_space(test_);
    set_message(rule, message());
    rule.lets = std::move(scope_.bindings);
    compiler_.add_rule(std::move(rule), rest_);
    compiler_.add_template(std::move(template_));
  }

 private:
  void add_test(const std::string& test) { test_ += (test_.empty() ? "" : " and ") + test; }

  /// A part of <path>, compiled alone first so that a mistake in it is shown in its own place.
  std::string expression(std::string_view name, const std::string& fallback) {
    const XmlNode* element = path_.optional(name);
    if (!element) return fallback;
    compiler_.expression(*element, element->content(), scope_);
    return operand(text_of(*element));
  }

  /// Refuses the parameters that this kind would leave unread.
  void take_only(std::initializer_list<std::string_view> taken) const {
    for (const std::string_view name :
         {"comp", "relop", "fixed", "digits", "subel", "seq", "path2", "node2"}) {
      const auto found = (name.ends_with('2') ? path_ : rest_).all(name);
      if (found.empty() || std::find(taken.begin(), taken.end(), name) != taken.end()) continue;
      fail(found.front()->place(),
           fmt::format("kind=\"{}\" has no use for <{}>; remove it or change the kind", kind_, name));
    }
  }

  void require_test(std::string_view parameters) const {
    if (test_.empty()) fail(rest_.place(), fmt::format("kind=\"{}\" needs {}", kind_, parameters));
  }

  void domain() {
    take_only({"comp"});
    const XmlNode& comp = rest_.only("comp");
    const std::string included = comp.choice("inc", "min max both");
    for (const std::string_view side : {"min", "max"}) {
      const XmlNode* limit = comp.optional(side);
      if (!limit && included == side) fail(comp.place(), fmt::format("inc=\"{0}\" needs a <{0}>", side));
      if (!limit) continue;
      bound(*limit);
      const auto& [is_least, is_included, value] = template_.bounds.emplace_back(
          XtcTemplate::Bound{side == "min", included == side || included == "both", text_of(*limit)});
      add_test(fmt::format("{} {}{} {}", node_, is_least ? ">" : "<", is_included ? "=" : "", value));
    }
    require_test("a <min> or a <max> in its <comp>");
    const XmlNode* min = comp.optional("min");
    const XmlNode* max = comp.optional("max");
    if (min && max && (included == "both" ? bound(*min) > bound(*max) : bound(*min) >= bound(*max))) {
      fail(comp.place(),
           fmt::format("no value lies between <min> {} and <max> {}", text_of(*min), text_of(*max)));
    }
  }

  void dependency() {
    take_only({"relop", "path2", "node2"});
    path_.only("path2");
    const std::string step = path_.optional("node2") ? fmt::format("/{}", expression("node2", "")) : "";
    add_test(fmt::format("{} {} {}{}", node_, relop(rest_), expression("path2", ""), step));
  }

  void regexp() {
    take_only({"fixed", "digits"});
    for (const XmlNode* fixed : rest_.all("fixed")) fixed_characters(*fixed);
    for (const XmlNode* digits : rest_.all("digits")) digit_count(*digits);
    require_test("a <fixed> or a <digits>");
  }

  void fixed_characters(const XmlNode& fixed) {
    const std::uint64_t length = integer(fixed.only("number"), 1);
    const XmlNode& value = fixed.only("value");
    const std::string text = value.content().str();
    if (relop(fixed) == "=" && character_count(text) > length) {
      fail(value.place(),
           fmt::format("'{}' is longer than the {} characters that <number> gives", text, length));
    }
    const std::uint64_t first = integer(fixed.only("first"), 1);
    template_.windows.push_back({first, length, relop(fixed), text});
    add_test(
        fmt::format("substring({}, {}, {}) {} {}", node_, first, length, relop(fixed), xpath_literal(text)));
  }

  void digit_count(const XmlNode& digits) {
    const std::uint64_t length = integer(digits.only("numberc"), 1);
    const std::uint64_t count = integer(digits.only("numberd"), 0);
    const std::string comparison = relop(digits);
    if (count > length && (comparison == "=" || comparison.starts_with('>'))) {
      fail(digits.place(),
           fmt::format("{} characters (<numberc>) cannot hold {} digits (<numberd>)", length, count));
    }
    const std::uint64_t first = integer(digits.only("first"), 1);
    template_.windows.push_back({first, length, comparison, std::nullopt, count});
    const std::string part = fmt::format("substring({}, {}, {})", node_, first, length);
    add_test(fmt::format("string-length({0}) - string-length(translate({0}, '0123456789', '')) {1} {2}", part,
                         comparison, count));
  }

  void mixed_content() {
    take_only({"subel", "seq"});
    const std::string parent = node_ == "." ? "" : node_ + "/";
    std::map<std::string, std::uint64_t> counts;
    for (const XmlNode* subel : rest_.all("subel")) {
      const std::string name = element_name(subel->only("name"));
      const std::uint64_t count = integer(subel->only("card"), 0);
      if (!counts.contains(name)) template_.counts.emplace_back(name, count);
      if (counts.emplace(name, count).first->second != count) {
        fail(subel->place(), fmt::format("an earlier <subel> gives '{}' another <card>", name));
      }
      add_test(fmt::format("count({}{}) = {}", parent, name, count));
    }
    if (const XmlNode* seq = rest_.optional("seq")) sequence(*seq, parent, counts);
    require_test("a <subel>, or a <seq> of two <elt> or more");
  }

  void sequence(const XmlNode& seq, const std::string& parent,
                const std::map<std::string, std::uint64_t>& counts) {
    std::map<std::string, std::uint64_t> occurrences;
    std::string previous;
    for (const XmlNode* elt : seq.all("elt")) {
      const std::string name = element_name(*elt);
      const std::uint64_t occurrence = ++occurrences[name];
      template_.sequence.push_back(name);
      if (const auto count = counts.find(name); count != counts.end() && occurrence > count->second) {
        fail(elt->place(),
             fmt::format("<seq> needs more of '{}' than its <card> of {} allows", name, count->second));
      }
      if (!previous.empty()) add_test(fmt::format("{}/following-sibling::*[1]/self::{}", previous, name));
      previous = fmt::format("{}{}[{}]", parent, name, occurrence);
    }
  }

  void unicity() {
    take_only({"path2", "node2"});
    compiler_.define(compiler_.declare({"value", &rest_, rest_.text.rewritten(node_)}, scope_));
    std::string among = expression("path2", "");
    if (among.empty()) among = operand(matches_of(text_of(path_.only("path1"))));
    if (among.ends_with('.')) among = "(" + among + ")";  // `..` takes no predicate
    add_test(fmt::format("count({}[{} = $value]) = 1", among, expression("node2", node_)));
  }

  Message message() {
    const XmlNode* element = rest_.optional("message");
    if (!element) return {};
    MessageBuilder builder;
    for (const XmlNode* piece : element->all("submesg")) {
      piece->require("type");
      builder.add_text(" ");
      if (piece->choice("type", "1 2 3") == "1") {
        builder.add_text(piece->content().str());
      } else {
        builder.add_value(compiler_.scalar(*piece, piece->content(), scope_, Type::string));
      }
    }
    return builder.finish();
  }

  const XmlNode& rest_;
  const XmlNode& path_;
  RuleCompiler& compiler_;
  Scope scope_;
  std::string kind_;
  std::string node_;
  std::string test_;
  XtcTemplate template_;
};

}  // namespace

void read_xtc(XmlNode& root, RuleCompiler& compiler) {
  normalize_and_check(root, xtc_forms);
  root.choice("lang", "xcsl schematron");
  const std::vector<const XmlNode*> rests = root.all("rest");
  if (rests.empty()) fail(root.place(), "<xtc> needs at least one <rest>");
  for (const XmlNode* rest : rests) RestReader(*rest, compiler).read();
}

}  // namespace xcsl::plan
