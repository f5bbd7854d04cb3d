#include "plan/lower/token_keys.hpp"

namespace xcsl::plan {

std::optional<Keys> token_keys_of(Terms& terms, TermRef condition, const JoinSides& sides) {
  if (!condition->is_call(Function::contains) || !condition->args[1]->is_call(Function::concat))
    return std::nullopt;
  const TermRef list = condition->args[0];
  const TermRef sought = condition->args[1];
  const TermRef separator = sought->args.front();
  if (separator->op != Op::constant || separator->text.size() != 1 || sought->args.back() != separator ||
      sides.of(list) == Side::both || sides.of(sought) == Side::both)
    return std::nullopt;

  const TermRef first_token =
      terms.row({terms.call(Function::substring_before, Type::string,
                            {terms.concat({sought->args.begin() + 1, sought->args.end()}), separator})});
  const Var var = terms.fresh();
  const TermRef token = terms.builtin("unbox-string", Type::string, {terms.row_variable(var)});
  const TermRef none = terms.string("");
  const TermRef tokens =
      loop(terms, terms.builtin("str:tokenize", Type::items, {list, separator}, true), terms.boolean(true),
           {Fold::gather, var, terms.row({token}), terms.number(0), none});
  // str:tokenize() leaves out empty tokens.
  const TermRef has_empty =
      terms.call(Function::contains, Type::boolean, {list, terms.string(separator->text + separator->text)});
  const TermRef all_tokens = terms.concat({tokens, terms.conditional(has_empty, terms.row({none}), none)});
  return sides.of(list) == Side::build ? Keys{all_tokens, first_token} : Keys{first_token, all_tokens};
}

}  // namespace xcsl::plan
