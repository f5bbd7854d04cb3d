#include "stream/api/time_shares.hpp"

#include <set>
#include <utility>

#include "stream/common/flaw.hpp"

namespace xcsl::stream {
namespace {

using plan::JobId;

/// Those of the taps that it reads, and of the taps that these read.
void collect_feeders(const plan::Program& program, JobId reader, std::set<JobId>& feeders) {
  for (const plan::TapId tap : program.jobs[reader].reads) {
    const JobId feeder = program.taps[program.taps[tap].snapshot_of.value_or(tap)].feeder;
    if (feeders.insert(feeder).second) collect_feeders(program, feeder, feeders);
  }
}

/// For each job, the rules that need it.
std::vector<std::vector<std::size_t>> users_of_jobs(const plan::Program& program) {
  std::vector<std::vector<std::size_t>> users(program.jobs.size());
  for (JobId id = 0; id < program.jobs.size(); ++id) {
    if (program.jobs[id].tap) continue;
    std::set<JobId> needed{id};
    collect_feeders(program, id, needed);
    for (const JobId job : needed) users[job].push_back(program.jobs[id].rule);
  }
  return users;
}

bool has_keys(const plan::RuleSet& set, std::size_t rule) {
  // After the flaws come the constraints of the schemas that documents named.
  if (rule >= set.rules.size()) return rule >= set.rules.size() + Flaw::kinds;
  return set.rules[rule].kind == plan::Rule::Kind::identity ||
         (set.first_structure_rule &&
          rule == *set.first_structure_rule + static_cast<std::size_t>(plan::StructureRule::id));
}

}  // namespace

std::vector<double> time_shares_of_rules(const plan::Plan& plan, const std::map<Account, double>& booked,
                                         std::span<const RuleTally> tallies) {
  const auto share_of = [&](Account account) { return booked.contains(account) ? booked.at(account) : 0.0; };
  std::vector<double> shares(tallies.size());
  for (std::size_t rule = 0; rule < shares.size(); ++rule) shares[rule] = share_of(account_of_rule(rule));

  const std::vector<std::vector<std::size_t>> users = users_of_jobs(plan.program);
  for (JobId job = 0; job < users.size(); ++job) {
    for (const std::size_t rule : users[job])
      shares[rule] += share_of(account_of_job(job)) / static_cast<double>(users[job].size());
  }
  for (const auto& [rule, retention] : plan.retentions)
    shares[rule] += share_of(trees_account) / static_cast<double>(plan.retentions.size());

  double share_of_keys = share_of(keys_account);
  double keys = 0;
  for (std::size_t rule = 0; rule < shares.size(); ++rule) {
    if (rule < plan.rules.rules.size() && plan.rules.rules[rule].is_finder())
      share_of_keys += std::exchange(shares[rule], 0);
    if (has_keys(plan.rules, rule)) keys += static_cast<double>(tallies[rule].matched);
  }
  for (std::size_t rule = 0; rule < shares.size() && keys > 0; ++rule) {
    if (has_keys(plan.rules, rule))
      shares[rule] += share_of_keys * static_cast<double>(tallies[rule].matched) / keys;
  }
  return shares;
}

}  // namespace xcsl::stream
