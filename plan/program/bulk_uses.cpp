#include "plan/program/bulk_uses.hpp"

namespace xcsl::plan {

bool BulkUses::is_bulk_read(TermRef term) const {
  return term->op == Op::read && term->as<Field>() == Field::data && term->timing != Timing::own &&
         concatenates(fold_of_(term->tap()));
}

BulkUse BulkUses::of(TermRef term) {
  if (term->args.empty()) return BulkUse::none;
  if (const auto known = known_.find(term); known != known_.end()) return known->second;
  BulkUse most = BulkUse::none;
  for (const TermRef arg : term->args) most = std::max(most, of(arg));
  const bool is_sequence = term->type == Type::string || term->type == Type::items;
  const bool passes_rows_on =
      term->op == Op::loop ? concatenates(term->as<Fold>()) : term->op != Op::read && is_sequence;
  // A comparison with a count reads it by itself, so as to be decided early.
  const bool reads_for_operand =
      term->op == Op::compare && term->args[0]->op == Op::read && of(term->args[0]) == BulkUse::reduces;
  if (is_bulk_read(term) || (most == BulkUse::gives && passes_rows_on)) return known_[term] = BulkUse::gives;
  return known_[term] =
             most == BulkUse::gives || reads_for_operand ? BulkUse::reduces : std::min(most, BulkUse::above);
}

std::optional<std::vector<TermRef>> BulkUses::inputs_of(TermRef term) {
  std::vector<TermRef> inputs;
  std::vector<Var> bound;
  const std::function<bool(TermRef)> collect = [&](TermRef part) {
    if (part->op == Op::constant) return true;
    const bool is_outer = std::ranges::none_of(bound, [&](Var var) { return part->uses(var); });
    if (is_outer && of(part) == BulkUse::none) {
      if (std::ranges::count(inputs, part) == 0) inputs.push_back(part);
      return part->type != Type::nodes && part->op != Op::row_variable;
    }
    if (part->op == Op::read && (part->timing == Timing::past || part->timing == Timing::now)) return false;
    if (part->args.empty()) return true;
    if (!collect(part->args[0])) return false;
    if (part->binds()) bound.push_back(part->var);
    const bool has_inputs = std::ranges::all_of(std::span(part->args).subspan(1), collect);
    if (part->binds()) bound.pop_back();
    return has_inputs;
  };
  return collect(term) ? std::optional(std::move(inputs)) : std::nullopt;
}

}  // namespace xcsl::plan
