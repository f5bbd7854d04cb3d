#include "plan/lower/key_hints.hpp"

#include <functional>

namespace xcsl::plan {
namespace {

/// A feeder that many rules share would get a hint from each, on each of its routes.
constexpr std::size_t most_hints = 16;

void add_hint(std::vector<KeyHint>& hints, const KeyHint& hint) {
  if (hints.size() == most_hints) return;
  if (std::find(hints.begin(), hints.end(), hint) == hints.end()) hints.push_back(hint);
}

bool is_own_text(TermRef value) {
  if (value->op != Op::text) return false;
  const TermRef node = value->args[0]->op == Op::attribute ? value->args[0]->args[0] : value->args[0];
  return node->op == Op::node && node->var == job_node && node->levels() == 0;
}

void trace_keys(Program& program, Job& job, TermRef rows, TapId tap) {
  if (rows->op == Op::conditional) trace_keys(program, job, rows->args[1], tap);
  if (rows->op == Op::row && rows->args.size() == 1 && is_own_text(rows->args[0]))
    add_hint(job.hints, {tap, rows->args[0]});
  if (rows->op == Op::read && program.taps[rows->tap()].fold == Fold::gather &&
      !program.taps[rows->tap()].keyed) {
    Job& gatherer = program.jobs[program.taps[rows->tap()].feeder];
    trace_keys(program, gatherer, gatherer.live.data, tap);
  }
}

/// Visits each tap with the keys that a job gives it.
void for_each_keys(const Job& job, const JobBody& body, const std::function<void(TapId, TermRef)>& visit) {
  if (body.keys != nullptr) visit(*job.tap, body.keys);
  // A message is seldom needed.
  JobBody decisive = body;
  decisive.texts.clear();
  decisive.origin = nullptr;
  decisive.for_each_part([&](TermRef term) {
    if (term->op == Op::read && term->args.size() > 1) visit(term->tap(), term->args[1]);
  });
}

}  // namespace

void add_key_hints(Program& program) {
  for (Job& job : program.jobs) {
    for_each_keys(job, job.live, [&](TapId tap, TermRef keys) { trace_keys(program, job, keys, tap); });
    for_each_keys(job, job.parked, [&](TapId tap, TermRef keys) {
      if (keys->op == Op::slot) add_hint(job.parked_hints, {tap, keys});
    });
  }
}

}  // namespace xcsl::plan
