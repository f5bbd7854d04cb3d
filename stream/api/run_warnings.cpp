// A name that never occurs is mostly no mistake: the element is optional, or the rule forbids it. So it earns
// a warning only with evidence: a name that did occur is nearly the same, or the rule needed its value and
// failed on every context. `not(@deleted)` is silent; `not(pirce < 0)` beside <price> is not. See
// tests/cases/warnings.md.

#include "stream/api/run_warnings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

#include "plan/xpath/names.hpp"
#include "plan/xpath/text.hpp"
#include "stream/value/problem.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using plan::in_namespace;
using plan::NameRead;
using Seen = SeenNames::Entry;

// Large rule sets cover many kinds of document, so most of their rules rightly match nothing.
constexpr std::size_t most_unmatched_listed = 5;
constexpr std::size_t most_of_a_kind = 10;

bool is_attribute(const plan::NodeTest& test) { return test.kind == plan::NodeKind::attribute; }

bool accepts(const plan::NodeTest& test, const Seen& name) {
  return test.accepts(name.is_attribute ? plan::NodeKind::attribute : plan::NodeKind::element, name.uri,
                      name.local);
}

std::string spelt(std::string_view local, bool attribute) {
  return fmt::format("'{}{}'", attribute ? "@" : "", local);
}

std::string spelt(const plan::NodeTest& test) { return spelt(*test.local, is_attribute(test)); }

/// Without letter case and separators, in which spellings of one name mostly differ.
std::string folded(std::string_view name) {
  std::string letters = plan::ascii_lower(name);
  std::erase_if(letters, [](char c) { return c == '_' || c == '-' || c == '.'; });
  return letters;
}

std::string without_digits(std::string name) {
  std::erase_if(name, [](char c) { return c >= '0' && c <= '9'; });
  return name;
}

/// How many slips of the hand turn one name into the other, if they are few for its length.
std::optional<std::size_t> slips_between(std::string_view written, std::string_view seen) {
  const std::string a = folded(written);
  const std::string b = folded(seen);
  if (a == b) return 0;
  const std::size_t allowed = std::max(a.size(), b.size()) < 4    ? 0
                              : std::min(a.size(), b.size()) < 10 ? 1
                                                                  : 2;
  if (a.size() > b.size() + allowed || b.size() > a.size() + allowed) return std::nullopt;
  if (without_digits(a) == without_digits(b)) return std::nullopt;  // address2 is no slip for address1
  const std::size_t slips = plan::edit_distance(a, b);
  return slips <= allowed ? std::optional(slips) : std::nullopt;
}

std::string_view advice_on(const UnreadableText& met) {
  const std::string_view text = met.text;
  const bool looks_like_iso_date = text.size() >= 10 && text[4] == '-' && text[7] == '-';
  const auto only = [&](std::string_view set) { return text.find_first_not_of(set) == std::string::npos; };
  if (text.empty()) return "if it may be empty, test for that first";
  if (met.reader == plan::Function::timestamp) {
    return looks_like_iso_date ? "check that this day and time exist, and are in the rule's format"
                               : "correct it, or give timestamp() its format, such as '%d.%m.%Y'";
  }
  if (only("0123456789,- \t\n") && std::ranges::count(text, ',') == 1)
    return "for a decimal comma, write translate(., ',', '.')";
  if (looks_like_iso_date) return "compare dates with timestamp()";
  return "correct it, or test number(.) = number(.) first";
}

std::string describe_unreadable(const Rule& rule, const RuleTally& tally) {
  const Problem problem(tally.unreadable);
  const UnreadableText met = problem.unreadable_text();
  const bool is_date = met.reader == plan::Function::timestamp;
  return fmt::format("{}:{}:{}: warning: rule {} cannot read '{}' as a {}, and takes it for NaN; {}",
                     tally.unreadable_in, met.position.line, met.position.column, rule.id, excerpt(met.text),
                     is_date ? "date" : "number", advice_on(met));
}

std::string about(const Rule& rule, std::string_view level, std::string_view text) {
  return fmt::format("{}:{}:{}: {}: rule {} {}", rule.location.file, rule.location.line, rule.location.column,
                     level, rule.id, text);
}

class Review {
 public:
  Review(const CompiledRules& rules, std::span<const RuleTally> tallies, const SeenNames& seen)
      : rules_(rules), seen_(seen) {
    for (std::size_t number = 0; number < rules.by_number.size(); ++number) {
      const CompiledRules::Entry& entry = rules.by_number[number];
      if (entry.is_written()) checks_.push_back({entry, tallies[number], rules.plan.names[number]});
    }
  }

  void report_unmatched(std::string_view level) {
    std::vector<std::string> explained;
    std::vector<std::string> plain;
    std::set<std::string_view> selectors;
    std::size_t unmatched = 0;
    for (const auto& [entry, tally, names] : checks_) {
      if (tally.matched > 0) continue;
      ++unmatched;
      if (!selectors.insert(entry.rule->selector).second) continue;
      const std::string cause = cause_of_no_match(names);
      const std::string text = fmt::format("matched nothing with '{}'{}", entry.rule->selector, cause);
      (cause.empty() ? plain : explained).push_back(about(*entry.rule, level, text));
    }
    if (selectors.size() <= most_unmatched_listed)
      explained.insert(explained.end(), plain.begin(), plain.end());
    explained.resize(std::min(explained.size(), most_unmatched_listed));
    warnings_.insert(warnings_.end(), explained.begin(), explained.end());
    if (unmatched > explained.size()) {
      warnings_.push_back(fmt::format("{}: {}: {} of {} rules matched nothing; --summary table lists them",
                                      rules_.file, level, unmatched, checks_.size()));
    }
  }

  void report_absent_names() {
    std::set<std::string> reported;
    for (const auto& [entry, tally, names] : checks_) {
      if (tally.matched == 0) continue;
      for (const NameRead& name : names.in_body) {
        if (reported.size() == most_of_a_kind || occurred(*name.test)) continue;
        const Seen* near = nearest(*name.test);
        // Where the rules know both names and allow for absence, they are two things.
        if (near != nullptr && name.may_be_absent && is_named_by_a_rule(*near)) near = nullptr;
        const bool was_needed =
            !name.may_be_absent && !name.only_in_message && tally.violations == tally.matched;
        if ((near == nullptr && !was_needed) || !reported.insert(spelt(*name.test)).second) continue;
        const std::string text =
            fmt::format("reads {}, which never occurred in the input{}", spelt(*name.test),
                        near != nullptr ? hint(*name.test, *near) : "");
        warnings_.push_back(about(*entry.rule, "warning", text));
      }
    }
  }

  void report_unreadable_texts() {
    std::size_t rules = 0;
    for (const auto& [entry, tally, names] : checks_) {
      if (!tally.unreadable.empty() && ++rules <= most_of_a_kind)
        warnings_.push_back(describe_unreadable(*entry.rule, tally));
    }
    if (rules <= most_of_a_kind) return;
    warnings_.push_back(fmt::format("{}: warning: {} more of the rules met text that they cannot read",
                                    rules_.file, rules - most_of_a_kind));
  }

  std::vector<std::string> take() { return std::move(warnings_); }

 private:
  struct Check {
    const CompiledRules::Entry& entry;
    const RuleTally& tally;
    const plan::NamesRead& names;
  };

  bool occurred(const plan::NodeTest& test) const {
    const std::set<Seen>& names = seen_.entries();
    for (auto name = names.lower_bound({*test.local}); name != names.end() && name->local == *test.local;
         ++name) {
      if (accepts(test, *name)) return true;
    }
    return !seen_.is_complete();
  }

  const Seen* nearest(const plan::NodeTest& test) {
    const auto [known, is_new] =
        nearest_.try_emplace({*test.local, test.uri.value_or(""), is_attribute(test)});
    if (!is_new) return known->second;
    std::tuple<std::size_t, bool, bool> least;
    for (const Seen& name : seen_.entries()) {
      const std::optional<std::size_t> slips = slips_between(*test.local, name.local);
      const bool other_kind = name.is_attribute != is_attribute(test);
      if (!slips || (other_kind && *slips > 0)) continue;
      const std::tuple distance{*slips, other_kind, name.local != *test.local};
      if (known->second == nullptr || distance < least)
        std::tie(known->second, least) = std::pair(&name, distance);
    }
    return known->second;
  }

  static std::string hint(const plan::NodeTest& test, const Seen& near) {
    const std::string name = spelt(near.local, near.is_attribute);
    if (!test.uri || *test.uri == near.uri || near.is_attribute != is_attribute(test)) {
      return fmt::format("; did you mean {}?", name);
    }
    std::string_view remedy = "bind a prefix to that namespace and use it";
    if (near.uri.empty()) remedy = "write it without a namespace";
    if (test.uri->empty() && !near.is_attribute)
      remedy = "use a prefix, or set xpath-default-namespace in XCSL";
    return fmt::format("; the input has {} {}, and the rule names it {}: {}", name, in_namespace(near.uri),
                       in_namespace(*test.uri), remedy);
  }

  std::string cause_of_no_match(const plan::NamesRead& names) {
    for (const NameRead& name : names.in_selector) {
      const Seen* near = occurred(*name.test) ? nullptr : nearest(*name.test);
      if (near == nullptr || (name.may_be_absent && is_named_by_a_rule(*near))) continue;
      if (near->local == *name.test->local) return hint(*name.test, *near);
      return fmt::format(": {} never occurred{}", spelt(*name.test), hint(*name.test, *near));
    }
    return "";
  }

  bool is_named_by_a_rule(const Seen& name) {
    if (all_tests_.empty()) {
      for (const Check& check : checks_) {
        for (const NameRead& read : check.names.in_selector) all_tests_.push_back(read.test);
        for (const NameRead& read : check.names.in_body) all_tests_.push_back(read.test);
      }
    }
    return std::ranges::any_of(all_tests_, [&](const plan::NodeTest* test) { return accepts(*test, name); });
  }

  const CompiledRules& rules_;
  const SeenNames& seen_;
  std::vector<Check> checks_;
  std::map<Seen, const Seen*> nearest_;
  std::vector<const plan::NodeTest*> all_tests_;
  std::vector<std::string> warnings_;
};

}  // namespace

std::vector<std::string> warnings_after_run(const CompiledRules& rules, std::span<const RuleTally> tallies,
                                            const SeenNames& seen, bool require_match) {
  Review review(rules, tallies, seen);
  review.report_unmatched(require_match ? "error" : "warning");
  review.report_absent_names();
  review.report_unreadable_texts();
  return review.take();
}

}  // namespace xcsl::stream
