//     paths = path ('|' path)*
//     path  = './/'? step ('/' step)*
//     step  = '.' | 'child::'? test | ('@' | 'attribute::') test       only a field ends in an attribute

#include "plan/schema/key_paths.hpp"

#include <fmt/format.h>

#include "plan/schema/xsd_syntax.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

class KeyPathParser {
 public:
  KeyPathParser(const XmlNode& node, const std::string& default_namespace)
      : node_(node),
        text_(node.require("xpath")),
        default_namespace_(default_namespace),
        rest_(text_.str()) {}

  IdentityConstraint::Paths parse() {
    IdentityConstraint::Paths paths{{}, collapse_space(text_.str())};
    do {
      paths.branches.push_back(path());
    } while (take({"|"}));
    if (!trim(rest_).empty()) refuse();
    return paths;
  }

 private:
  [[noreturn]] void refuse() const {
    fail_here(
        fmt::format("the path of a <{}> is names joined by '/' and '|', perhaps after './/'{}; for any other "
                    "test, write a rule",
                    node_.name, node_.name == "field" ? " and ending in an attribute" : ""));
  }

  [[noreturn]] void fail_here(const std::string& cause) const {
    throw RulesError(diagnostic(text_, text_.str().size() - rest_.size(), "error", cause));
  }

  void skip_space() { rest_.remove_prefix(std::min(rest_.find_first_not_of(white_space), rest_.size())); }

  /// All of the tokens, or none.
  bool take(std::initializer_list<std::string_view> tokens) {
    const std::string_view before = rest_;
    for (const std::string_view token : tokens) {
      skip_space();
      if (!rest_.starts_with(token)) {
        rest_ = before;
        return false;
      }
      rest_.remove_prefix(token.size());
    }
    return true;
  }

  KeyPath path() {
    KeyPath made{.is_deep = take({".", "//"})};
    do {
      if (node_.name == "field" && (take({"@"}) || take({"attribute", "::"}))) {
        made.attribute = test(NodeKind::attribute);
      } else if (take({"child", "::"}) || !take({"."})) {
        made.steps.push_back(test(NodeKind::element));
      }
    } while (!made.attribute && take({"/"}));
    return made;
  }

  std::string name() {
    const std::string_view found = rest_.substr(0, name_length(rest_));
    if (found.empty()) refuse();
    rest_.remove_prefix(found.size());
    return std::string(found);
  }

  NodeTest test(NodeKind kind) {
    if (take({"*"})) return {kind};
    skip_space();
    const std::string first = name();
    if (!rest_.starts_with(':')) return {kind, kind == NodeKind::element ? default_namespace_ : "", first};
    if (rest_.starts_with("::")) refuse();
    const std::optional<std::string_view> uri = find_prefix(*node_.prefixes, first);
    if (!uri)
      fail_here(fmt::format("the prefix '{0}' is not declared; add xmlns:{0}=\"...\" to <schema>", first));
    rest_.remove_prefix(1);
    return {kind, std::string(*uri), take({"*"}) ? std::nullopt : std::optional(name())};
  }

  const XmlNode& node_;
  const SourceText& text_;
  const std::string& default_namespace_;
  std::string_view rest_;
};

}  // namespace

IdentityConstraint::Paths parse_key_paths(const XmlNode& node, const std::string& default_namespace) {
  return KeyPathParser(node, default_namespace).parse();
}

}  // namespace xcsl::plan
