#include "plan/convert/translation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "plan/convert/dialect.hpp"
#include "plan/convert/first_match.hpp"
#include "plan/convert/printer.hpp"
#include "plan/xpath/inspect.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;

bool is_xslt_path(const Expr& path) {
  if (path.kind != Kind::step) {
    const bool is_lookup = path.kind == Kind::let || path.kind == Kind::call;
    return path.kind == Kind::root || (is_lookup && path.operands[0]->kind == Kind::string);
  }
  const Expr& input = *path.operands[0];
  return (path.axis == Axis::child || path.axis == Axis::attribute) &&
         is_xslt_path(is_double_slash(input) ? *input.operands[0] : input);
}

bool is_xslt_pattern(const ExprPtr& selector) {
  if (selector->kind != Kind::set_union) return is_xslt_path(*selector);
  return std::all_of(selector->operands.begin(), selector->operands.end(), is_xslt_pattern);
}

bool uses(const Expr& expr, Kind kind) {
  bool found = false;
  for_each_part(expr, [&](const Expr& part) { found = found || part.kind == kind; });
  return found;
}

class RuleConverter {
 public:
  RuleConverter(const LoadedRules& rules, const std::string& path, Target target)
      : rules_(rules), path_(path), target_(target), names_(rules.rule_set.prefixes) {}

  Translation run() {
    const RuleSet& set = rules_.rule_set;
    Translation result{.title = set.title};
    if (!set.dtd.empty()) {
      result.dtd =
          std::filesystem::path(set.dtd).lexically_proximate(std::filesystem::path(path_).parent_path());
    }
    for (const Binding& global : set.globals) {
      blame({path_}, "the let $" + global.name, [&] { result.globals.push_back(let(global)); });
    }
    for (const auto& key : rules_.keys) {
      if (target_ == Target::xcsl) break;
      blame({path_}, "the key " + key.first, [&] {
        result.keys.push_back({key.first, xslt_pattern(key.second.match),
                               printer_.converted(*to_dialect(key.second.use, target_, true))});
      });
    }
    const Rule* previous = nullptr;
    for (const Rule& rule : set.rules) {
      blame(rule.place, "rule " + rule.id, [&] {
        if (!previous || previous->selector != rule.selector) start_group(rule, result.groups.emplace_back());
        add_check(rule, result.groups.back());
      });
      previous = &rule;
    }
    result.prefixes = names_.prefixes();
    return result;
  }

 private:
  template <typename Work>
  void blame(const SourcePlace& place, const std::string& subject, Work work) const {
    constexpr std::string_view languages[] = {"XCSL", "Schematron with XPath 1.0", "XSLT 1.0"};
    try {
      work();
    } catch (const Inexpressible& error) {
      fail(place, fmt::format("{} cannot be converted: {} has no way to say {}", subject,
                              languages[static_cast<std::size_t>(target_)], error.what()));
    } catch (const XPathError& error) {
      fail(place, fmt::format("{} cannot be converted: {}", subject, error.what()));
    }
  }

  Translation::Let let(const Binding& binding) {
    std::string value = printer_.exact(*to_dialect(binding.value, target_));
    return {names_.bind(binding.variable, binding.name), std::move(value)};
  }

  std::string xslt_pattern(const ExprPtr& selector) {
    const ExprPtr pattern = to_dialect(selector, target_, true);
    if (uses(*pattern, Kind::current)) throw Inexpressible("current() in a match pattern");
    if (!is_xslt_pattern(pattern)) throw Inexpressible("the match pattern " + printer_.pattern(*pattern));
    return printer_.pattern(*pattern);
  }

  void start_group(const Rule& rule, Translation::Group& group) {
    for (const auto& [variable, let] : group_lets_) names_.unbind(variable);
    group_lets_.clear();
    const ExprPtr selector = exclusive_selector(rule);
    switch (target_) {
      case Target::xcsl: group.selector = printer_.pattern(*to_dialect(selector, target_)); break;
      default: group.selector = printer_.exact(*to_dialect(selector, target_)); break;
      case Target::schematron: group.selector = xslt_pattern(selector); break;
    }
  }

  void add_check(const Rule& rule, Translation::Group& group) {
    Translation::Check& check = group.checks.emplace_back(Translation::Check{&rule});
    for (const Binding& binding : rule.lets) {
      if (!group_lets_.contains(binding.variable)) {
        group_lets_[binding.variable] = group.lets.emplace_back(let(binding));
      }
      check.lets.push_back(group_lets_[binding.variable]);
    }
    const bool as_report = rule.labels.is_report && target_ == Target::schematron;
    check.test = printer_.converted(*to_dialect(as_report ? rule.test->operands[0] : rule.test, target_));
    for (const ExprPtr& piece : rule.message) {
      const bool is_typed = piece->kind == Kind::string && piece->source().empty();
      check.message.push_back({!is_typed, is_typed ? piece->text : value_of(piece)});
    }
  }

  /// A message converts only to a string, so a rewrite's conversion to anything else must be written.
  std::string value_of(const ExprPtr& piece) {
    const ExprPtr value = to_dialect(piece->implicit ? piece->operands[0] : piece, target_);
    return value->type == Type::string ? printer_.converted(*value) : printer_.exact(*value);
  }

  const LoadedRules& rules_;
  const std::string& path_;
  Target target_;
  OutputNames names_;
  Printer printer_{names_};
  std::map<VariableId, Translation::Let> group_lets_;
};

}  // namespace

Translation translate(const LoadedRules& rules, const std::string& path, Target target) {
  return RuleConverter(rules, path, target).run();
}

}  // namespace xcsl::plan
