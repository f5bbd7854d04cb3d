#include "plan/lower/capture.hpp"

#include "plan/lower/join_sides.hpp"

namespace xcsl::plan {
namespace {

/// Words of a message are cheaper to leave in the program than to park.
bool has_wording(TermRef term) {
  return term->op == Op::call && term->as<Function>() == Function::concat &&
         std::any_of(term->args.begin(), term->args.end(),
                     [](TermRef arg) { return arg->op == Op::constant; });
}

bool is_ancestor_loop(TermRef term) {
  return term->op == Op::loop && term->args[source_arg]->op == Op::ancestors;
}

class Capturer {
 public:
  Capturer(Terms& terms, TapTable& taps, std::vector<TermRef>& slots)
      : terms_(terms), taps_(taps), slots_(slots) {}

  TermRef park(TermRef term) {
    const bool is_root_scope = term->op == Op::order && term->args[0]->op == Op::root;
    if (term->op == Op::constant || is_root_scope) return term;
    const std::vector<Var> nodes{job_node, job_scope};
    if (is_known(term, nodes) && !has_wording(term)) return slot(term);
    if (is_ancestor_loop(term)) term = over_rows(term, nodes);
    return terms_.map_args(term, [this](TermRef arg) { return park(arg); });
  }

 private:
  bool is_known(TermRef term, const std::vector<Var>& nodes) {
    return !taps_.needs(term).waits && JoinSides({}, nodes).build_knows(term);
  }

  TermRef slot(TermRef value) {
    // A message that quotes the key takes it from there.
    for (const TermRef parked : slots_) {
      const TermRef key = optional_attribute_key(parked) != nullptr ? parked->args[1] : parked;
      if (key->op == Op::row && key->args == std::vector{value})
        return terms_.column(slot(parked), 0, value->type);
    }
    const auto index =
        static_cast<std::uint32_t>(std::find(slots_.begin(), slots_.end(), value) - slots_.begin());
    if (index == slots_.size()) slots_.push_back(value);
    return terms_.slot(index, value->type);
  }

  /// The same loop, over a row of what is known of each ancestor.
  TermRef over_rows(TermRef ancestors, std::vector<Var> nodes) {
    const Var var = ancestors->var;
    nodes.push_back(var);
    Columns columns;
    const Rewrite lift = [&](TermRef term) -> TermRef {
      if (!term->uses(var)) return term;
      if (is_known(term, nodes)) return columns.add(terms_, term, terms_.row_variable(var));
      return terms_.map_args(is_ancestor_loop(term) ? over_rows(term, nodes) : term, lift);
    };
    std::vector<TermRef> known;
    std::vector<TermRef> unknown;
    for (const TermRef part : conjuncts(ancestors->args[filter_arg])) {
      is_known(part, nodes) ? known.push_back(part) : unknown.push_back(lift(part));
    }
    const Folding folding = rebind(folding_of(ancestors), var, lift);
    const TermRef rows =
        loop(terms_, ancestors->args[source_arg], terms_.all(known),
             {Fold::join, var, terms_.row(columns.values()), terms_.number(0), terms_.string("")});
    return loop(terms_, rows, terms_.all(unknown), folding);
  }

  Terms& terms_;
  TapTable& taps_;
  std::vector<TermRef>& slots_;
};

}  // namespace

void capture(Terms& terms, TapTable& taps, Job& job) {
  Capturer capturer(terms, taps, job.slots);
  job.parked = job.live;
  JobBody::for_each(job.parked, [&](TermRef& term) { term = capturer.park(term); });
}

}  // namespace xcsl::plan
