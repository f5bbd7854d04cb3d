#include "stream/shard/task.hpp"

#include "plan/plan.hpp"
#include "plan/rules/grammar_rules.hpp"
#include "stream/common/finding_codec.hpp"
#include "stream/pass/failure.hpp"
#include "stream/pass/seen_names.hpp"
#include "stream/run/engine.hpp"
#include "stream/schema/grammar_set.hpp"
#include "stream/shard/file/fields.hpp"

namespace xcsl::stream::shard {
namespace {

/// Unwinds the pass after the failure that --fail-fast waits for.
class HasFailed : public std::exception {};

/// A collection says each of these once, and a file must not grow with them.
constexpr std::size_t most_warnings = 1000;

}  // namespace

Task::Task(const RunPlan& run, const StepSetting& setting, PassRole role, const Address& address)
    : file(address.path, run.folder, address.identity),
      manifest{.run = run.id},
      run_(run),
      setting_(setting),
      role_(role),
      profiler_(setting.measures_time ? std::make_unique<buffer::Profiler>() : nullptr) {}

void Task::note(const Finding& finding) {
  if (manifest.ends_run) return;
  finding_.clear();
  encode_finding(finding_, finding);
  file.add({Topic::Kind::findings}, finding_.view());
  // Which contexts share a partition depends on the seed, and the first failure must not.
  if (role_ != PassRole::shard || !setting_.ends_run || !setting_.ends_run(finding)) return;
  manifest.ends_run = true;
  throw HasFailed();
}

void Task::attempt(const std::string& name, const std::function<void(Pass&)>& work) {
  PassOptions options = setting_.options;
  options.collection = true;
  options.role = role_;
  options.clock = run_.clock;
  options.warn = [this](std::string_view warning) {
    if (report.warnings.size() < most_warnings) report.warnings.emplace_back(warning);
  };
  try {
    work(pass_.emplace(setting_.plan, options, setting_.monitor,
                       [this](const Finding& found) { note(found); }));
  } catch (const HasFailed&) {
    return;
  } catch (const WorkError&) {
    throw;
  } catch (const Stopped&) {
    throw WorkError(name, "stopped before the end, so the step is not done");
  } catch (const std::exception&) {
    report.error = describe_failure(name);
    manifest.ends_run = true;
  }
}

void Task::report_on(Pass& pass) {
  const std::vector<RuleTally> tallies = pass.tallies();
  for (std::size_t rule = 0; rule < tallies.size(); ++rule) {
    if (tallies[rule].matched > 0 || !tallies[rule].unreadable.empty())
      report.tallies[rule] = {tallies[rule].matched, tallies[rule].unreadable};
  }
  if (const GrammarSet* const grammars = setting_.options.grammars) {
    for (std::size_t rule = setting_.plan.rules.rules.size() + Flaw::kinds; rule < grammars->rule_count();
         ++rule) {
      const plan::Rule found = plan::rule_of(*grammars->constraint_of(rule));
      report.found_rules.push_back({found.id, found.place.file, found.place.line, found.place.column,
                                    found.labels.selector, found.labels.test, found.labels.advice});
    }
  }
  SeenNames seen;
  seen.add(pass.names());
  for (const auto& [local, uri, is_attribute] : seen.entries())
    report.seen_names.push_back({local, uri, is_attribute});
  report.has_all_names = seen.is_complete();
  report.dtd_files = pass.dtd_files();
  report.spilled_bytes = pass.spilled_bytes();
  report.temporary_disk = pass.temporary_disk();
  if (manifest.open.parked.empty()) return;
  for (const Name* const name : pass.engine().state().nodes.names()) {
    if (name != nullptr)
      manifest.names.push_back({name->id, std::string(name->qualified), std::string(name->uri)});
  }
}

void Task::publish() {
  if (pass_) report_on(*pass_);
  if (setting_.peak_memory) report.peak_memory = setting_.peak_memory();
  if (profiler_ != nullptr) {
    const double microseconds = 1e6 * static_cast<double>(std::clock() - began_) / CLOCKS_PER_SEC;
    for (const auto& [account, share] : profiler_->shares())
      report.microseconds[account] = static_cast<std::uint64_t>(share * microseconds);
  }
  for (const StampedFile& side_file : run_.side_files) side_file.require_unchanged();
  file.add({Topic::Kind::report}, encoded(report));
  file.publish(encoded(manifest));
}

}  // namespace xcsl::stream::shard
