#include "stream/api/run_rules.hpp"

#include "plan/rules/grammar_rules.hpp"

namespace xcsl::stream {

CompiledRules::Entry RunRules::operator[](std::size_t number) {
  const std::size_t given = given_.by_number.size();
  if (number < given) return given_.by_number[number];
  while (given + found_->size() <= number) {
    Found& found =
        found_->emplace_back(Found{plan::rule_of(*grammars_.constraint_of(given + found_->size()))});
    found.how = plan::describe_grammar_rule(found.source);
    found.rule = public_rule(found.source, found.how, first_index_ + found_->size() - 1);
  }
  return {&(*found_)[number - given].rule, &(*found_)[number - given].source, false};
}

}  // namespace xcsl::stream
