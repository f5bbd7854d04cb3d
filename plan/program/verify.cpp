#include "plan/program/verify.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "plan/program/print.hpp"
#include "plan/term/terms.hpp"

namespace xcsl::plan {
namespace {

void require(bool holds, std::string_view claim, TermRef term) {
  if (holds) return;
  throw std::logic_error(fmt::format("the planner broke its rule that {}, in op {} of {}", claim,
                                     static_cast<int>(term->op),
                                     print(term, job_node).value_or("a lowered term")));
}

/// A sequence is rows, and rows are a string.
Type form_of(TermRef term) { return term->type == Type::items ? Type::string : term->type; }

bool is_well_typed(TermRef term) {
  const std::vector<TermRef>& args = term->args;
  const auto all_are = [&](Type type) {
    return std::ranges::all_of(args, [type](TermRef arg) { return arg->type == type; });
  };
  switch (term->op) {
    case Op::logical_not:
    case Op::logical_and:
    case Op::logical_or: return term->type == Type::boolean && all_are(Type::boolean);
    case Op::compare:
      return term->type == Type::boolean && args[0]->type != Type::nodes && all_are(args[0]->type);
    case Op::arithmetic:
    case Op::negate:
      return (term->type == Type::number || term->type == Type::decimal) && all_are(term->type);
    case Op::conditional:
      return args[0]->type == Type::boolean && form_of(args[1]) == form_of(term) &&
             form_of(args[2]) == form_of(term);
    case Op::step: return args[0]->type == Type::nodes && args[1]->type == Type::boolean;
    case Op::fold:
    case Op::loop:
      return args[filter_arg]->type == Type::boolean && args[by_arg]->type == Type::number &&
             args[otherwise_arg]->type == term->type;
    case Op::is:
    case Op::order:
    case Op::end_order:
    case Op::text:
    case Op::name: return args[0]->is_node() || args[0]->op == Op::nothing;
    case Op::product:
    case Op::distinct:
    case Op::several:
    case Op::column: return all_are(Type::string);
    default: return true;
  }
}

void verify_read(const Program& program, JobId reader, TermRef read) {
  const Tap& tap = program.taps.at(read->tap());
  require(tap.used, "a tap that is read is fed", read);
  require(read->args.size() == (tap.keyed ? 2 : 1), "a read has keys exactly if its tap has", read);
  const bool needs_no_more = tap.snapshot_of || read->timing == Timing::now || read->timing == Timing::past;
  require(needs_no_more || tap.feeder < reader, "a feeder runs before its readers", read);
}

void verify_parked(const Job& job, TermRef term) {
  require(term->op != Op::node, "a parked context needs no node", term);
  if (term->op == Op::slot)
    require(job.slots.at(term->slot())->type == term->type, "a slot keeps its type", term);
  if (term->op == Op::read)
    require(std::ranges::count(job.held, term->tap()) == 1, "a parked context holds its taps", term);
}

}  // namespace

TermRef verify_translated(TermRef term, Var context) {
  if (!verifies_plans) return term;
  require(term->free.size() == (term->uses(context) ? 1 : 0), "only the context is free", term);
  PartWalker().walk(term, [](TermRef part) {
    require(is_well_typed(part), "terms are well typed", part);
    require(part->op != Op::read && part->op != Op::slot, "taps come only with lowering", part);
  });
  return term;
}

TermRef verify_lowered(TermRef term) {
  if (!verifies_plans) return term;
  require(term->free.empty() || term->free.back() < first_loop_var, "only a job's variables are free", term);
  PartWalker().walk(term, [](TermRef part) {
    require(is_well_typed(part), "terms are well typed", part);
    require(part->op < Op::step || part->op > Op::fold, "no path is left", part);
  });
  return term;
}

void verify_program(const Program& program) {
  if (!verifies_plans) return;
  for (JobId id = 0; id < program.jobs.size(); ++id) {
    const Job& job = program.jobs[id];
    job.live.for_each_part([&](TermRef part) {
      if (part->op == Op::read) verify_read(program, id, part);
    });
    job.parked.for_each_part([&](TermRef part) { verify_parked(job, part); });
  }
}

}  // namespace xcsl::plan
