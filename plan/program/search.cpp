#include "plan/program/search.hpp"

#include <numeric>

#include "plan/term/terms.hpp"

namespace xcsl::plan {
namespace {

using Kind = Guide::Kind;

bool is_sum_or_difference(TermRef term) {
  const auto adds = [](Arithmetic operation) { return operation <= Arithmetic::subtract; };
  if (term->op == Op::arithmetic) return adds(term->as<Arithmetic>());
  return term->is_builtin("calculate") && adds(static_cast<Arithmetic>(term->args[2]->number));
}

bool is_same_for_all_readers(TermRef term, Var row) {
  bool is_same = term->free.size() == (term->uses(row) ? 1 : 0);
  PartWalker().walk(term, [&](TermRef part) { is_same &= part->op != Op::slot && part->op != Op::read; });
  return is_same;
}

template <class Visit>
void for_each_test(const Guide& guide, const Visit& visit) {
  if (guide.parts.empty()) return visit(guide);
  for (const Guide& part : guide.parts) for_each_test(part, visit);
}

/// `@id != $id` and `@is-open` say little about where in the rows to look.
bool is_exclusion(const Guide& test) {
  if (test.kind != Kind::monotone) return false;
  if (test.test->op != Op::compare) return !test.test->is_call(Function::starts_with) || test.is_negated;
  return test.test->as<Comparison>() == (test.is_negated ? Comparison::equal : Comparison::not_equal);
}

class SearchPlanner {
 public:
  explicit SearchPlanner(TermRef loop) : loop_(loop), row_(loop->var) {}

  std::optional<Search> run() {
    search_.guide = guide_of(loop_->args[filter_arg], false);
    if (search_.columns.empty()) return std::nullopt;
    const auto fold = loop_->as<Fold>();
    search_.has_subtotals =
        !concatenates(fold) &&
        is_same_for_all_readers(loop_->args[fold == Fold::first ? by_arg : body_arg], row_);

    // How many ends each column's range has.
    std::vector<int> ends(search_.columns.size());
    bool has_opaque = false;
    for_each_test(search_.guide, [&](const Guide& test) {
      has_opaque |= test.kind == Kind::opaque;
      if ((test.kind == Kind::monotone && !is_exclusion(test)) || test.kind == Kind::prefix)
        ends[test.column] += test.kind == Kind::monotone && test.pivots.empty() ? 1 : 2;
    });
    search_.sorted_by = static_cast<std::size_t>(std::ranges::max_element(ends) - ends.begin());
    search_.is_logarithmic = !has_opaque && search_.has_subtotals && finds_at_once(ends);
    return std::move(search_);
  }

 private:
  /// Inside the sorted range, the extreme of a second column says whether some row will do, but not how many.
  /// Exclusions pass over few rows.
  bool finds_at_once(const std::vector<int>& ends) const {
    if (ends.size() == 1) return true;
    const auto fold = loop_->as<Fold>();
    const TermRef by = loop_->args[by_arg];
    const bool wants_few = fold == Fold::exists || (fold == Fold::count && !by->is_number(0)) ||
                           (fold == Fold::first && (by->op == Op::negate ? by->args[0] : by) ==
                                                       search_.columns[search_.sorted_by].value);
    return wants_few && std::accumulate(ends.begin(), ends.end(), 0) - ends[search_.sorted_by] <= 1;
  }

  Guide guide_of(TermRef term, bool is_negated) {
    const std::vector<TermRef>& args = term->args;
    const auto junction = [&](bool is_and, std::vector<Guide> parts) {
      return Guide{is_and != is_negated ? Kind::all_of : Kind::any_of, std::move(parts)};
    };
    if (!term->uses(row_)) return numbered({.kind = Kind::of_reader, .test = term, .is_negated = is_negated});
    if (term->op == Op::logical_not) return guide_of(args[0], !is_negated);
    if (term->op == Op::logical_and || term->op == Op::logical_or) {
      std::vector<Guide> parts;
      parts.reserve(args.size());
      for (const TermRef part : args) parts.push_back(guide_of(part, is_negated));
      return junction(term->op == Op::logical_and, std::move(parts));
    }
    if (term->op == Op::conditional && tests_ < most_search_tests) {
      const Guide then = junction(true, {guide_of(args[0], is_negated), guide_of(args[1], is_negated)});
      return junction(
          false, {then, junction(true, {guide_of(args[0], !is_negated), guide_of(args[2], is_negated)})});
    }
    Guide test{.kind = Kind::monotone, .test = term, .is_negated = is_negated};
    const std::optional<SearchColumn> column = column_tested(term, test);
    if (!column || tests_ >= most_search_tests) return {};
    test.column =
        static_cast<std::size_t>(std::ranges::find(search_.columns, *column) - search_.columns.begin());
    if (test.column == search_.columns.size()) search_.columns.push_back(*column);
    return numbered(std::move(test));
  }

  Guide numbered(Guide test) {
    test.number = tests_++;
    return test.number < most_search_tests ? std::move(test) : Guide();
  }

  std::optional<SearchColumn> column_tested(TermRef term, Guide& test) const {
    if (is_column(term)) return SearchColumn{term};
    if (term->is_builtin("exists") && !is_column(term->args[0])) {
      std::vector<Pivot> unneeded;
      return monotone_in(term->args[0], unneeded);
    }
    const bool is_prefix_test = term->is_call(Function::starts_with);
    if (term->op != Op::compare && !is_prefix_test) return std::nullopt;
    const TermRef operand = only_side_of_row(term);
    if (operand == nullptr || (is_prefix_test && !is_column(operand))) return std::nullopt;
    if (is_prefix_test && operand == term->args[1]) {
      test.kind = Kind::prefix;
    } else if (is_prefix_test || !is_ordering(term->as<Comparison>())) {
      test.pivots.push_back({term->args[0], term->args[1]});
    }
    return monotone_in(operand, test.pivots);
  }

  /// The column as which a value only grows or only shrinks, between its pivots.
  std::optional<SearchColumn> monotone_in(TermRef value, std::vector<Pivot>& pivots) const {
    if (is_column(value)) return SearchColumn{value};
    const std::vector<TermRef>& args = value->args;
    if (value->op == Op::conditional) {
      const bool is_guard = !args[0]->uses(row_) && !args[2]->uses(row_);
      return is_guard ? monotone_in(args[1], pivots) : std::nullopt;
    }
    const bool is_absolute = value->is_call(Function::abs) || value->is_builtin("abs");
    const bool is_signed = is_absolute || value->op == Op::negate || value->is_builtin("minus") ||
                           value->is_builtin("unbox-double") ||
                           (value->is_builtin("day") && args[0]->is_builtin("calculate")) ||
                           (value->is_builtin("box") && args[0]->type == Type::number);
    const TermRef operand = is_signed                     ? args[0]
                            : is_sum_or_difference(value) ? only_side_of_row(value)
                                                          : nullptr;
    if (operand == nullptr) return std::nullopt;
    if (is_absolute) pivots.push_back({operand});
    // A month added to two dates can change their order. A date is on neither side of zero.
    if (value->is_builtin("calculate")) pivots.push_back({value});
    std::optional<SearchColumn> column = monotone_in(operand, pivots);
    if (column) column->is_operand = column->value->type == Type::items;
    return column;
  }

  /// Of the first two operands; null if both read the row.
  TermRef only_side_of_row(TermRef term) const {
    const bool is_left = term->args[0]->uses(row_);
    return is_left == term->args[1]->uses(row_) ? nullptr : term->args[is_left ? 0 : 1];
  }

  bool is_column(TermRef term) const {
    if (term->op == Op::unboxed) term = term->args[0];
    return term->op == Op::column && term->args[0]->op == Op::row_variable && term->args[0]->var == row_;
  }

  TermRef loop_;
  Var row_;
  Search search_;
  std::size_t tests_ = 0;
};

}  // namespace

std::optional<Search> search_of(TermRef loop) {
  const TermRef source = loop->args[source_arg];
  if (source->op != Op::read || source->args.size() < 2 || source->type == Type::items) return std::nullopt;
  return SearchPlanner(loop).run();
}

}  // namespace xcsl::plan
