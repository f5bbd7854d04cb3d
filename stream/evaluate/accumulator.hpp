#pragma once

#include <cmath>

#include "stream/evaluate/closure_compiler.hpp"
#include "stream/functions/aggregates.hpp"

namespace xcsl::stream {

struct LoopCode {
  plan::Fold fold;
  plan::Type type;
  plan::Var var;
  const Code* filter;
  const Code* body;
  const Code* by;
  const Code* enough;  // a count after which the rest cannot matter; null for other folds
};

/// One run of a loop.
class Accumulator {
 public:
  Accumulator(const LoopCode& code, Evaluation& evaluation)
      : code_(code),
        aggregate_(aggregate_of(code.fold)),
        evaluation_(evaluation),
        results_(evaluation.scratch.budget()) {
    if (code.fold == plan::Fold::exists) enough_ = 1;
    if (const double limit = code.enough != nullptr ? code.enough->number(evaluation) : 0; limit >= 1)
      enough_ = static_cast<std::uint64_t>(limit);
  }

  /// Whether more items could change the result.
  bool is_open() const { return cell_.count < enough_; }
  const buffer::Cell& so_far() const { return cell_; }
  /// Whether an item of that `by`, or of that value, would change nothing.
  bool has_beaten(double number) const {
    if (std::isnan(number)) return true;
    return cell_.count > 0 &&
           (code_.fold == plan::Fold::max ? cell_.number >= number : cell_.number <= number);
  }

  /// Takes the item that the loop's variable stands for.
  void take() {
    Evaluation& e = evaluation_;
    const buffer::Arena::Scope scratch(e.scratch);
    ++e.effort.steps;
    if (code_.filter->test(e) && e.blocked == no_depth) {
      const double by = code_.fold == plan::Fold::first ? code_.by->number(e) : 0;
      if (e.blocked == no_depth && !(code_.fold == plan::Fold::first && has_beaten(by)))
        add(by, code_.body->scalar(code_.type, e));
    }
    undecided_ = std::max(undecided_, std::exchange(e.blocked, no_depth));
  }

  /// Takes items that are folded already.
  void add(const buffer::Group& subtotal) { aggregate_.add(cell_, subtotal, results_); }
  void start_from(const buffer::Group& total) {
    cell_ = {};
    if (total.count > 0) add(total);
  }

  /// Nothing if there was no item.
  std::optional<Scalar> result() {
    if (is_open() || evaluation_.problem) evaluation_.block(undecided_);
    if (cell_.count == 0) return std::nullopt;
    if (code_.fold == plan::Fold::decimal_sum && is_failed_sum(cell_.data.view())) {
      evaluation_.problem.add(cell_.data.view());
      return absent_value(code_.type);
    }
    if (aggregate_.has_data)
      return Scalar{code_.type, first_number_, evaluation_.scratch.copy(cell_.data.view())};
    return Scalar{code_.type, aggregate_.has_number ? cell_.number : static_cast<double>(cell_.count), {}};
  }

 private:
  void add(double by, const Scalar& value) {
    if (evaluation_.blocked != no_depth) return;
    first_number_ = value.number;
    add({1, code_.fold == plan::Fold::first ? by : value.number, value.text});
  }

  const LoopCode& code_;
  const buffer::Aggregate& aggregate_;
  Evaluation& evaluation_;
  buffer::Arena results_;
  buffer::Cell cell_;
  std::uint64_t enough_ = ~std::uint64_t{0};
  double first_number_ = 0;
  Depth undecided_ = no_depth;
};

}  // namespace xcsl::stream
