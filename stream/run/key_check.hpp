#pragma once

#include <array>
#include <cmath>
#include <optional>

#include "plan/term/terms.hpp"
#include "stream/evaluate/closure_compiler.hpp"

namespace xcsl::stream {

/// The test of a key or of a reference: the count under a context's probe slot against a whole number, as in
/// `count(//row[@id = current()/@id]) = 1` and `@to = //row/@id`. Most parked contexts are such a rule's, so
/// their usual case is decided without closures. Any other goes the general way.
class KeyCheck {
 public:
  static std::optional<KeyCheck> of(const plan::Job& job, Taps& taps) {
    constexpr double largest_bound = 1e15;
    const plan::TermRef test = job.parked.test;
    if (!job.is_lazy || !job.probe_slot || test->op != plan::Op::compare) return std::nullopt;
    const plan::TermRef read = test->args[0];
    const double bound = test->args[1]->number;
    if (read->op != plan::Op::read || read->as<plan::Field>() != plan::Field::count ||
        read->timing != plan::Timing::closed || std::ranges::count(job.probed, read->tap()) == 0 ||
        taps[read->tap()].tap.document != 0 || test->args[1]->op != plan::Op::constant ||
        !(bound >= 0 && bound < largest_bound) || bound != std::floor(bound))
      return std::nullopt;
    const plan::TermRef scope =
        read->args[0]->op == plan::Op::slot ? job.slots[read->args[0]->slot()] : read->args[0];
    if (scope->op != plan::Op::order) return std::nullopt;
    const KeyCheck made(taps[read->tap()], test, scope->args[0]);
    // `count(...) >= 0` needs no tap at all.
    return made.is_ordering_ && made.holds(0) == made.holds(~std::uint64_t{0}) ? std::nullopt
                                                                               : std::optional(made);
  }

  bool holds(std::uint64_t count) const {
    return verdicts_[(count >= bound_ ? 1 : 0) + (count > bound_ ? 1 : 0)];
  }
  /// Whether it goes on holding as the count grows.
  bool may_pass_early() const { return is_ordering_ && verdicts_[2]; }

  const TapState& tap;
  NodeAddress scope;
  std::optional<std::uint32_t> scope_slot;  // of a parked context, unless the scope is the root

 private:
  KeyCheck(const TapState& counted, plan::TermRef test, plan::TermRef node)
      : tap(counted),
        scope(node),
        bound_(static_cast<std::uint64_t>(test->args[1]->number)),
        is_ordering_(plan::is_ordering(test->as<plan::Comparison>())) {
    if (const plan::TermRef order = test->args[0]->args[0]; order->op == plan::Op::slot)
      scope_slot = order->slot();
    for (std::size_t side = 0; side < verdicts_.size(); ++side)
      verdicts_[side] = compare_numbers(test->as<plan::Comparison>(), static_cast<double>(side), 1);
  }

  std::uint64_t bound_;
  bool is_ordering_;
  std::array<bool, 3> verdicts_{};  // below the bound, at it and above it
};

}  // namespace xcsl::stream
