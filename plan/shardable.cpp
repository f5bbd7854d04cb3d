#include "plan/shardable.hpp"

#include <algorithm>
#include <deque>
#include <limits>

namespace xcsl::plan {
namespace {

constexpr std::string_view counts_in_order =
    "it follows preceding:: or following:: from one shard into the next, with no key. Use a sibling axis, or "
    "add an equality such as [@key = current()/@key]";
constexpr std::string_view reads_all_text =
    "it reads the text of the root node, which is that of all shards. Test the text of an element";
constexpr std::string_view looks_from_document =
    "nodes of a document() look into the input, which no one task has whole. Start from the input's nodes, "
    "and "
    "look into the document()";
constexpr std::string_view needs_whole_tree =
    "it runs on a tree that may span the shards. Rewrite it as explain advises, or name the context's "
    "ancestors in its selector";

/// How near to the root a context can be.
std::size_t least_depth_of_contexts(const std::vector<Waypoint>& projection) {
  constexpr std::size_t unreached = std::numeric_limits<std::size_t>::max();
  std::vector<std::size_t> depths(projection.size(), unreached);
  std::size_t least = unreached;
  for (std::deque<std::pair<std::uint32_t, std::size_t>> open{{0, 0}}; !open.empty(); open.pop_front()) {
    const auto [point, depth] = open.front();
    if (depth >= depths[point]) continue;
    depths[point] = depth;
    if (projection[point].is_candidate) least = std::min(least, depth);
    for (const std::uint32_t next : projection[point].next) {
      const Waypoint::Move move = projection[next].move;
      open.emplace_back(next, depth + (move == Waypoint::Move::child || move == Waypoint::Move::attribute));
    }
  }
  return least;
}

bool may_span_shards(const Retention& retention) {
  return retention.extent.is_root || least_depth_of_contexts(retention.projection) <= retention.extent.levels;
}

/// Follows a job's reads through the feeders of their taps.
class Obstacles {
 public:
  explicit Obstacles(const Program& program) : program_(program), of_jobs_(program.jobs.size()) {}

  struct Found {
    std::string_view reason;
    bool reads_input = false;
  };

  Found of(JobId id) {
    if (of_jobs_[id]) return *of_jobs_[id];
    const Job& job = program_.jobs[id];
    // The source of a snapshot may read that very snapshot.
    Found found = of_jobs_[id].emplace(Found{own_obstacle(job)});
    for (const TapId read : job.reads) {
      const Tap& tap = source_of(read);
      const Found fed = of(tap.feeder);
      found.reads_input |= tap.document == 0 || fed.reads_input;
      if (found.reason.empty()) found.reason = fed.reason;
    }
    if (job.tap && program_.taps[*job.tap].document != 0 && found.reads_input)
      found.reason = looks_from_document;
    return of_jobs_[id].emplace(found);
  }

 private:
  const Tap& source_of(TapId tap) const {
    return program_.taps[program_.taps[tap].snapshot_of.value_or(tap)];
  }

  std::string_view own_obstacle(const Job& job) const {
    if (job.reads_text && std::ranges::count(job.routes, Route()) > 0) return reads_all_text;
    bool needs_running_total = false;
    if (job.watches.empty()) return {};
    job.live.for_each_part([&](TermRef term) {
      if (term->op != Op::read || term->timing != Timing::now) return;
      const Tap& tap = source_of(term->tap());
      needs_running_total |= tap.at_root && tap.document == 0;
    });
    return needs_running_total ? counts_in_order : std::string_view();
  }

  const Program& program_;
  std::vector<std::optional<Found>> of_jobs_;
};

}  // namespace

void find_unshardable_rules(Plan& plan) {
  for (const auto& [rule, retention] : plan.retentions) {
    if (may_span_shards(retention)) plan.rule_plans[rule].why_not_sharded = needs_whole_tree;
  }
  Obstacles obstacles(plan.program);
  for (JobId id = 0; id < plan.program.jobs.size(); ++id) {
    const Job& job = plan.program.jobs[id];
    if (!job.tap) plan.rule_plans[job.rule].why_not_sharded = obstacles.of(id).reason;
  }
}

}  // namespace xcsl::plan
