#include "stream/api/shards/fingerprint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "buffer/hash.hpp"
#include "plan/xpath/inspect.hpp"
#include "stream/shard/file/fields.hpp"

namespace xcsl::stream {
namespace {

void refuse_unshardable(const CompiledRules& rules) {
  if (!rules.source_digest)
    throw RulesError(rules.file + ": error: load the rules with RuleOptions::for_shards");
  std::string message;
  const auto refuse = [&](const Rule& rule) {
    message += fmt::format("{}{}:{}:{}: error: rule {} cannot be sharded: {}", message.empty() ? "" : "\n",
                           rule.location.file, rule.location.line, rule.location.column, rule.id,
                           rule.why_not_sharded);
  };
  for (const std::vector<Rule>* list : {&rules.checks, &rules.traces}) {
    for (const Rule& rule : *list) {
      if (!rule.why_not_sharded.empty()) refuse(rule);
    }
    if (!message.empty())
      throw RulesError(message + "\nxcsl-stream --collection can check any rule, on one machine");
  }
}

/// Two builds of one version may plan differently, and records mean nothing without their plan.
std::uint64_t hash_of(const plan::Program& program) {
  std::uint64_t hash = 0;
  const auto add = [&](const auto&... fields) {
    hash = buffer::seeded_hash(shard::encoded(fields...), hash);
  };
  for (const plan::Tap& tap : program.taps) add(tap.used, tap.fold, tap.keyed, tap.at_root, tap.feeder);
  for (const plan::Job& job : program.jobs) {
    add(job.rule, job.held, job.slots.size());
    std::vector<plan::TermRef> terms;
    job.list_terms(terms);
    plan::PartWalker walker;
    for (const plan::TermRef whole : terms) {
      walker.walk(whole, [&](plan::TermRef term) {
        add(term->op, term->type, term->code, term->payload, term->args.size(),
            std::bit_cast<std::uint64_t>(term->number), term->text);
      });
    }
  }
  return hash;
}

/// The rules that run on a tree. Their constants hold what was found while they were loaded, such as whether
/// `doc-available('codes.xml')`, and their base URI.
std::uint64_t hash_of(const plan::RuleSet& rules) {
  std::uint64_t hash = 0;
  const auto add = [&](const plan::ExprPtr& whole) {
    if (whole == nullptr) return;
    plan::for_each_part(*whole, [&](const plan::Expr& part) {
      hash = buffer::seeded_hash(
          shard::encoded(part.kind, std::bit_cast<std::uint64_t>(part.number), part.text), hash);
    });
  };
  for (const plan::Binding& global : rules.globals) add(global.value);
  for (const plan::UserFunction& function : rules.functions) add(function.body);
  for (const plan::Rule& rule : rules.rules) {
    add(rule.selector);
    add(rule.test);
    std::ranges::for_each(rule.excluded, add);
    std::ranges::for_each(rule.message, add);
    for (const plan::Binding& let : rule.lets) add(let.value);
    for (const plan::Detail& detail : rule.details) std::ranges::for_each(detail.text, add);
  }
  return hash;
}

}  // namespace

std::vector<shard::StampedFile> side_files_of(const RunSetting& setting) {
  const plan::RuleSet& rules = setting.rules.given().plan.rules;
  std::set<std::string> paths(rules.documents.begin(), rules.documents.end());
  paths.insert({rules.dtd, setting.options.dtd});
  if (rules.given_dtd) paths.insert(rules.given_dtd->files.begin(), rules.given_dtd->files.end());
  paths.erase("");
  std::vector<shard::StampedFile> files;
  files.reserve(paths.size());
  for (const std::string& path : paths) files.push_back({path});
  return files;
}

std::uint64_t fingerprint_of(const RunSetting& setting, const shard::RunPlan& run) {
  const CompiledRules& rules = setting.rules.given();
  refuse_unshardable(rules);
  const Options& options = setting.options;
  return buffer::fixed_hash(
      shard::encoded(std::string(version()), rules.source_digest.value_or(0), hash_of(rules.plan.program),
                     rules.plan.retentions.empty() ? 0 : hash_of(rules.plan.rules), run.side_files,
                     rules.plan.rules.uses_xpath3 ? run.clock.zone : 0, options.dtd, options.encoding,
                     options.members, options.report_illegal_characters, options.keep_going,
                     options.ignore_doctype, options.external_entities));
}

}  // namespace xcsl::stream
