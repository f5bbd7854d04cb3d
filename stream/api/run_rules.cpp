#include "stream/api/run_rules.hpp"

#include "plan/rules/grammar_rules.hpp"

namespace xcsl::stream {

std::size_t RunRules::adopt(plan::Rule rule) {
  Found& found = found_->emplace_back(Found{std::move(rule)});
  found.how = plan::describe_grammar_rule(found.source);
  found.rule = public_rule(found.source, found.how, first_index_ + found_->size() - 1);
  return given_.by_number.size() + found_->size() - 1;
}

CompiledRules::Entry RunRules::operator[](std::size_t number) {
  const std::size_t given = given_.by_number.size();
  if (number < given) return given_.by_number[number];
  while (given + found_->size() <= number)
    adopt(plan::rule_of(*grammars_.constraint_of(given + found_->size())));
  return {&(*found_)[number - given].rule, &(*found_)[number - given].source, false};
}

}  // namespace xcsl::stream
