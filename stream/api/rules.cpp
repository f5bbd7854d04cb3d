#include "xcsl/rules.hpp"

#include <array>
#include <filesystem>
#include <utility>

#include "buffer/hash.hpp"
#include "plan/convert/convert.hpp"
#include "plan/rules/load.hpp"
#include "plan/xpath/text.hpp"
#include "stream/api/compiled_rules.hpp"
#include "stream/common/run_error.hpp"
#include "stream/input/parse/dtd_file.hpp"
#include "stream/input/text/text_file.hpp"
#include "stream/shard/file/fields.hpp"

namespace xcsl {
namespace {

/// The id and the description for each Flaw::Kind.
constexpr std::array<std::pair<const char*, const char*>, stream::Flaw::kinds> flaw_rules{
    {{"illegal-character", "The document holds only characters that XML allows."},
     {"stray-byte", "Each byte is part of a character in the document's encoding."},
     {"bare-ampersand", "Each & starts a reference."},
     {"undeclared-entity", "Each entity that is used is declared."}}};

static_assert(static_cast<int>(Severity::error) == static_cast<int>(plan::Severity::error));
static_assert(static_cast<int>(Locality::retained) == static_cast<int>(plan::Locality::retained));

std::vector<std::string> catalogs_of_environment() {
  const char* const listed = std::getenv("XML_CATALOG_FILES");
  std::vector<std::string> paths;
  for (const std::string& reference : plan::split_words(listed != nullptr ? listed : ""))
    paths.push_back(resolve_reference(reference, "").value_or(reference));
  return paths;
}

plan::LoadOptions load_options(const RuleOptions& options) {
  return {.language = options.language,
          .let_as_string = options.let_as_string,
          .parameters = options.parameters,
          .phase = options.phase,
          .trace_contexts = options.trace_contexts,
          .checks_own_grammars = options.valid,
          .catalogs = options.catalogs,
          .optional_catalogs = catalogs_of_environment(),
          .read_dtd = [](plan::GivenDtd& dtd, const plan::Catalog& catalog) {
            try {
              return stream::read_dtd(dtd.path, dtd.text, catalog, dtd.files);
            } catch (const stream::RunError& error) {
              throw plan::RulesError(error.message());
            }
          }};
}

/// The error of any file that the user did not name becomes the cause in a message about where that file is
/// named.
std::string load_file(const std::string& wanted, bool is_named_by_user,
                      const std::function<void(std::string_view)>& warn) {
  try {
    return stream::load_text_file(wanted, warn);
  } catch (const stream::RunError& error) {
    if (is_named_by_user) throw std::runtime_error(error.message());
    throw;
  }
}

/// Whatever stops the reading of rules is, to the caller, a fault of the rules.
template <class Action>
auto as_rules_error(const Action& action) {
  try {
    return action();
  } catch (const std::runtime_error& error) {
    throw RulesError(error.what());
  }
}

std::uint64_t digest_of(const std::vector<std::string>& paths, const RuleOptions& options) {
  return buffer::fixed_hash(stream::shard::encoded(paths, options.language, options.parameters, options.phase,
                                                   options.let_as_string, options.trace_contexts,
                                                   options.valid, options.catalogs));
}

std::shared_ptr<const CompiledRules> compile(const std::vector<std::string>& paths,
                                             std::optional<std::string_view> text,
                                             const RuleOptions& options) {
  std::vector<std::string> warnings;
  std::vector<std::string> loaded;
  std::optional<std::uint64_t> digest =
      options.for_shards ? std::optional(digest_of(paths, options)) : std::nullopt;
  const auto loader = [&](const std::string& wanted) {
    loaded.push_back(wanted);
    const bool is_named =
        std::ranges::count(paths, wanted) + std::ranges::count(options.catalogs, wanted) > 0;
    std::string content =
        text && wanted == paths.front()
            ? std::string(*text)
            : load_file(wanted, is_named, [&](std::string_view warning) { warnings.emplace_back(warning); });
    if (digest)
      digest = buffer::seeded_hash(content,
                                   buffer::seeded_hash(std::filesystem::absolute(wanted).native(), *digest));
    return content;
  };
  return as_rules_error([&] {
    plan::RuleSet set = plan::load_rules(paths, loader, load_options(options));
    return std::make_shared<const CompiledRules>(std::move(set),
                                                 paths.empty() ? "xcsl-stream" : paths.front(),
                                                 std::move(loaded), std::move(warnings), digest);
  });
}

std::vector<std::shared_ptr<const stream::Matcher>> matchers_of(const plan::Plan& planned) {
  std::vector<std::shared_ptr<const stream::Matcher>> matchers;
  for (const plan::TermRef call : planned.patterns.literal_tests) {
    try {
      matchers.push_back(stream::Matcher::shared({call->args[1]->text, call->args[2]->text}));
    } catch (const plan::RegexError&) {
      continue;  // It came through a let, and is an error only if it is used.
    }
  }
  return matchers;
}

plan::Target plan_target(Language language) {
  static_assert(static_cast<int>(Language::xsd) == static_cast<int>(plan::Target::xsd));
  return static_cast<plan::Target>(language);
}

}  // namespace

Rule public_rule(const plan::Rule& rule, const plan::RulePlan& how, std::size_t index) {
  const plan::RuleLabels& labels = rule.labels;
  const auto public_cost = [](const plan::Cost& cost) {
    return Cost{static_cast<Growth>(cost.growth), cost.in, cost.spills};
  };
  return {.index = index,
          .id = rule.id,
          .severity = static_cast<Severity>(rule.severity),
          .location = {rule.place.file, rule.place.line, rule.place.column},
          .selector = labels.selector,
          .test = labels.test,
          .description = labels.description,
          .has_own_message = labels.has_own_message,
          .locality = static_cast<Locality>(how.locality),
          .reason = how.reason,
          .kept = how.kept,
          .advice = how.advice,
          .pattern = labels.group,
          .context_id = labels.context_id,
          .role = labels.role,
          .flag = labels.flag,
          .see = labels.see,
          .is_report = labels.is_report,
          .time = public_cost(how.time),
          .memory = public_cost(how.memory),
          .why_not_sharded = how.why_not_sharded};
}

CompiledRules::CompiledRules(plan::RuleSet set, std::string first_file, std::vector<std::string> loaded,
                             std::vector<std::string> encoding_warnings, std::optional<std::uint64_t> digest)
    : source_digest(digest),
      plan(plan::make_plan(std::move(set), digest ? plan::Strategy::for_shards : plan::Strategy::cheapest)),
      grammars(stream::compile_grammars(plan.rules)),
      matchers(matchers_of(plan)),
      file(std::move(first_file)),
      files(std::move(loaded)),
      warnings(std::move(encoding_warnings)) {
  const plan::RuleSet& rules = plan.rules;
  warnings.insert(warnings.end(), rules.warnings.begin(), rules.warnings.end());

  files.insert(files.end(), rules.documents.begin(), rules.documents.end());
  if (!rules.dtd.empty()) files.push_back(rules.dtd);
  if (rules.given_dtd)
    files.insert(files.end(), rules.given_dtd->files.begin(), rules.given_dtd->files.end());
  schema = {.file = file, .title = rules.title, .phase = rules.phase};
  for (const plan::RuleGroup& group : rules.groups) schema.patterns.push_back({group.id, group.title});
  if (schema.patterns.empty()) schema.patterns.emplace_back();
  for (const plan::Prefix& prefix : rules.prefixes) schema.prefixes.push_back({prefix.prefix, prefix.uri});

  // Reserved, because `by_number` points into both.
  checks.reserve(rules.rules.size() + flaw_rules.size());
  traces.reserve(rules.rules.size());
  for (std::size_t number = 0; number < rules.rules.size(); ++number) {
    const plan::Rule& rule = rules.rules[number];
    if (rule.is_finder()) {
      by_number.push_back({nullptr, &rule, false});
      continue;
    }
    std::vector<Rule>& list = rule.labels.is_trace ? traces : checks;
    list.push_back(public_rule(rule, plan.rule_plans[number], checks.size()));
    by_number.push_back({&list.back(), &rule, rule.labels.is_trace});
  }
  for (const auto& [id, description] : flaw_rules) {
    checks.push_back({.index = checks.size(),
                      .id = id,
                      .selector = "node()",
                      .test = "true()",
                      .description = description,
                      .pattern = schema.patterns.size() - 1});
    by_number.push_back({&checks.back(), nullptr, false});
  }
}

std::string_view version() { return XCSL_VERSION; }

std::string_view to_string(Severity severity) {
  constexpr std::array<std::string_view, 3> names{"info", "warning", "error"};
  return names.at(static_cast<std::size_t>(severity));
}

std::string_view to_string(Growth growth) {
  constexpr std::array<std::string_view, 4> names{"constant", "linear", "n log n", "quadratic"};
  return names.at(static_cast<std::size_t>(growth));
}

std::string_view to_string(Locality locality) {
  constexpr std::array<std::string_view, 4> names{"tag", "subtree", "indexed", "retained"};
  return names.at(static_cast<std::size_t>(locality));
}

Rules Rules::load(const std::string& path, const RuleOptions& options) { return load_all({path}, options); }

Rules Rules::load_all(const std::vector<std::string>& paths, const RuleOptions& options) {
  Rules rules;
  rules.compiled_ = compile(paths, std::nullopt, options);
  return rules;
}

Rules Rules::parse(std::string_view text, const std::string& name, const RuleOptions& options) {
  Rules rules;
  rules.compiled_ = compile({name}, text, options);
  return rules;
}

std::span<const Rule> Rules::list() const {
  return {compiled_->checks.data(), compiled_->checks.size() - flaw_rules.size()};
}
const Schema& Rules::schema() const { return compiled_->schema; }
std::span<const std::string> Rules::warnings() const { return compiled_->warnings; }

std::span<const std::string> Rules::files() const { return compiled_->files; }

std::string convert(const std::string& path, std::optional<Language> target, const RuleOptions& options) {
  const auto loader = [&](const std::string& wanted) { return load_file(wanted, wanted == path, nullptr); };
  std::optional<plan::Target> wanted;
  if (target) wanted = plan_target(*target);
  return as_rules_error([&] { return plan::convert_rules(path, loader, load_options(options), wanted); });
}

}  // namespace xcsl
