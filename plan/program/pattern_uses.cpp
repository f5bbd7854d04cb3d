#include "plan/program/pattern_uses.hpp"

namespace xcsl::plan {

PatternUses find_pattern_uses(const Program& program) {
  PatternUses uses;
  std::unordered_set<TermRef> others;
  const auto note = [&](TermRef term) {
    if (term->op != Op::call || term->args.size() < 2) return;
    const std::vector<TermRef>& args = term->args;
    if (term->is_call(Function::matches) && args[1]->op == Op::constant && args[2]->op == Op::constant) {
      uses.literal_tests.push_back(term);
    } else if (term->is_call(Function::matches) || term->is_call(Function::replace) ||
               term->is_call(Function::regexp_test) || term->is_call(Function::regexp_replace) ||
               term->is_builtin("matches") || term->is_builtin("replace") || term->is_builtin("tokenize") ||
               term->is_builtin("pieces")) {
      others.insert(args[1]);
    }
  };
  PartWalker walker;
  for (const Job& job : program.jobs)
    JobBody::for_each(job.live, [&](TermRef term) { walker.walk(term, note); });
  uses.others = others.size();
  return uses;
}

}  // namespace xcsl::plan
