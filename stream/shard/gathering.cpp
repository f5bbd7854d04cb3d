#include "stream/shard/gathering.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "plan/plan.hpp"
#include "stream/common/finding_codec.hpp"
#include "stream/input/scan/node_counter.hpp"
#include "stream/shard/file/fields.hpp"
#include "stream/shard/order_ranges.hpp"
#include "stream/value/problem.hpp"

namespace xcsl::stream::shard {
namespace {

/// `/shop[1]/order[7]` becomes `/shop[3]/order[7]` if the shards before have had two `shop`.
std::string path_in_collection(std::string_view path, const Provenance& from) {
  const std::string_view step = path.substr(0, path.find('/', 1));
  const std::size_t bracket = step.find('[');
  if (bracket == std::string_view::npos) return std::string(path);
  std::uint64_t position = 0;
  const char* const rest =
      std::from_chars(step.data() + bracket + 1, step.data() + step.size(), position).ptr;
  return fmt::format("{}[{}{}", step.substr(0, bracket),
                     position + from.siblings_before(step.substr(1, bracket - 1)),
                     std::string_view(rest, path.data() + path.size()));
}

}  // namespace

Gathering::Gathering(const RunPlan& run, const StepSetting& setting, RuleAdopter adopt)
    : run_(run),
      setting_(setting),
      adopt_(std::move(adopt)),
      history_(run, setting.plan.program),
      first_orders_{lowest_order},
      budget_(setting.options.memory / 4 * 3),
      spill_file_(budget_, setting.options.temp_dir),
      findings_(spill_file_, budget_.limit() / 3, buffer::Sorter::Ties::by_bytes),
      record_(budget_) {
  if (!history_.is_finished()) {
    throw WorkError(run.folder, fmt::format("round {} is not done. Resolve each of its partitions first",
                                            history_.schedule().number()));
  }
  history_.for_each([this](StepFile& file, const Provenance& from) { take(file, from); });
  for (const Shard& shard : run.shards) shard.file.require_unchanged();
  for (const StampedFile& file : run.side_files) file.require_unchanged();
  conclude();
}

void Gathering::take(StepFile& file, const Provenance& from) {
  if (setting_.monitor.stop) throw Stopped();
  const Manifest& manifest = file.manifest;
  if (!manifest.first_input.empty() && manifest.first_input != history_.inputs().front().path) {
    throw WorkError(
        manifest.first_input,
        "a rule asks for the URI of the root, which is that of this archive's first member, and other "
        "shards cannot know it. Ask for that of an element");
  }
  for (const StampedFile& read : manifest.files) read.require_unchanged();
  if (manifest.run != run_.id && !is_current(manifest, run_)) {
    throw WorkError(run_.shards[from.number].file.path,
                    "what --work-dir has of it is out of date, and was not replaced. Remove that folder");
  }
  if (from.round == 0) first_orders_.push_back(first_orders_.back() + manifest.last_order - from.first_order);
  totals_.has_ended_early |= manifest.ends_run;
  StepReport report;
  file.records.for_each({Topic::Kind::report}, {}, [&](std::string_view bytes) { decode(bytes, report); });
  found_numbers_ = number_found_rules(report);
  add_report(report, manifest.run == run_.id);
  file.records.for_each({Topic::Kind::findings}, {},
                        [&](std::string_view record) { add_finding(record, from); });
}

std::vector<std::size_t> Gathering::number_found_rules(const StepReport& report) {
  std::vector<std::size_t> numbers;
  for (const StepReport::FoundRule& found : report.found_rules) {
    const auto [entry, is_new] = adopted_.try_emplace(encoded(found));
    if (is_new) {
      plan::Rule rule{.kind = plan::Rule::Kind::identity, .id = found.id};
      rule.place = {found.file, found.line, found.column};
      rule.labels.selector = found.selector;
      rule.labels.test = found.test;
      rule.labels.advice = found.advice;
      rule.labels.has_own_id = true;
      entry->second = adopt_(std::move(rule));
    }
    numbers.push_back(entry->second);
  }
  return numbers;
}

std::size_t Gathering::own_number(std::size_t rule) const {
  const std::size_t given = setting_.plan.rules.rules.size() + Flaw::kinds;
  return rule < given ? rule : found_numbers_.at(rule - given);
}

void Gathering::add_report(StepReport& report, bool is_of_this_run) {
  if (totals_.error.empty()) totals_.error = report.error;
  for (const std::string& warning : report.warnings) {
    if (warned_.insert(warning).second) totals_.warnings.push_back(warning);
  }
  for (const auto& [rule, tally] : report.tallies) {
    const std::size_t number = own_number(rule);
    totals_.tallies.resize(std::max(totals_.tallies.size(), number + 1));
    totals_.tallies[number].matched += tally.matched;
    totals_.tallies[number].note_unreadable(tally.unreadable);
  }
  for (auto& [local, uri, is_attribute] : report.seen_names)
    totals_.names.add({std::move(local), std::move(uri), is_attribute});
  if (!report.has_all_names) totals_.names.give_up();
  totals_.dtd_files.merge(report.dtd_files);
  totals_.members_passed_over += report.members_passed_over;
  for (const auto& [account, time] : report.microseconds)
    totals_.time_shares[account] += static_cast<double>(time);
  if (!is_of_this_run) return;
  totals_.bytes += report.bytes;
  totals_.spilled_bytes += report.spilled_bytes;
  totals_.temporary_disk = std::max(totals_.temporary_disk, report.temporary_disk);
  totals_.peak_memory = std::max(totals_.peak_memory, report.peak_memory);
}

void Gathering::add_finding(std::string_view record, const Provenance& from) {
  std::vector<std::string_view> details;
  Finding finding = decode_finding(record, details);
  const std::string path = path_in_collection(finding.path, from);
  finding.path = path;
  finding.rule = own_number(finding.rule);
  finding.place.input += from.first_input;
  if (finding.first_occurrence) finding.first_occurrence->input += from.first_input;
  if (finding.order >= lowest_order) {
    const std::size_t shard = from.round == 0 ? from.number : run_.shard_at(finding.order);
    finding.order = first_orders_[shard] + finding.order - run_.shards[shard].first_order;
  }
  record_.clear();
  encode_finding(record_, finding);
  // The flaws in one text have one order.
  constexpr unsigned column_bits = 24;
  const auto [line, column] = finding.place.position;
  findings_.add({finding.order, line << column_bits | std::min(column, (std::uint64_t{1} << column_bits) - 1),
                 finding.rule},
                record_.view());
}

void Gathering::conclude() {
  const std::vector<Manifest::Input>& inputs = history_.inputs();
  for (const Manifest::Input& input : inputs) totals_.inputs.push_back(input.path);
  for (std::size_t unread = first_orders_.size() - 1; unread < run_.shards.size(); ++unread)
    totals_.inputs.push_back(run_.shards[unread].file.path);
  totals_.last_offset = offset_of(first_orders_.back());
  for (RuleTally& tally : totals_.tallies) {
    if (tally.unreadable.empty()) continue;
    const std::uint64_t order = Problem(tally.unreadable).unreadable_text().order;
    const std::vector<std::string>& documents = setting_.plan.rules.documents;
    const auto next = std::ranges::lower_bound(inputs, order, {}, &Manifest::Input::order);
    tally.unreadable_in = next != inputs.begin() ? next[-1].path
                          : order <= root_order(0) || documents.empty()
                              ? inputs.front().path
                              : fmt::format("{}", fmt::join(documents, " or "));
  }
  double time = 0;
  for (const auto& [account, part] : totals_.time_shares) time += part;
  for (auto& [account, part] : totals_.time_shares) part /= std::max(time, 1.0);
}

void Gathering::deliver(const FindingSink& sink) {
  std::vector<std::string_view> details;
  findings_.drain([&](const buffer::Sorter::Rank&, std::string_view record) {
    if (setting_.monitor.stop) throw Stopped();
    sink(decode_finding(record, details));
  });
}

std::uint64_t Gathering::offset_of(std::uint64_t order) {
  return (order - std::min(order, lowest_order)) / NodeCounter::orders_per_byte;
}

}  // namespace xcsl::stream::shard
