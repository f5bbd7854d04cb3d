#include "plan/lower/tune.hpp"

#include <algorithm>

namespace xcsl::plan {
namespace {

/// A smaller term costs less to evaluate than to remember.
constexpr std::uint32_t smallest_shared = 8;

bool is_final_once_known(TermRef term) {
  bool is_final = true;
  PartWalker().walk(term, [&](TermRef part) {
    is_final =
        is_final && !(part->op == Op::read && (part->timing == Timing::now || part->timing == Timing::past));
  });
  return is_final;
}

}  // namespace

void order_selection(Terms& terms, TapTable& taps, Job& job) {
  if (job.live.select == nullptr || job.live.select->risk != Risk::fault) return;
  std::vector<TermRef> conditions = conjuncts(job.live.select);
  std::ranges::stable_partition(
      conditions, [&](TermRef each) { return each->risk == Risk::none && !taps.needs(each).waits; });
  job.live.select = terms.all(conditions);
}

void guard_wildcard_routes(Job& job) {
  const TermRef first = job.live.select == nullptr || job.live.select->op != Op::logical_and
                            ? job.live.select
                            : job.live.select->args[0];
  if (first == nullptr || first->op != Op::is || first->args[0]->op != Op::attribute) return;
  const TermRef attribute = first->args[0];
  if (attribute->args[0]->var != job_node || attribute->args[0]->levels() != 0) return;
  for (Route& route : job.routes) {
    if (!route.hops.empty() && !route.hops.back().test.local)
      route.hops.back().guards.push_back({*attribute->test});
  }
}

void find_shared_terms(Program& program) {
  std::unordered_set<TermRef> seen;
  const std::function<void(TermRef)> visit = [&](TermRef term) {
    if (term->size < smallest_shared) return;
    if (seen.insert(term).second) {
      for (const TermRef part : term->args) visit(part);
      return;
    }
    const bool is_of_node =
        term->free.size() == 1 && term->uses(job_node) && term->op != Op::read && term->type != Type::nodes;
    if (is_of_node && !program.shared.contains(term) && is_final_once_known(term))
      program.shared.insert(term);
  };
  for (const Job& job : program.jobs) {
    for (const TermRef term :
         {job.live.select, job.live.test, job.live.keys, job.live.number, job.live.data}) {
      if (term != nullptr) visit(term);
    }
  }
}

}  // namespace xcsl::plan
