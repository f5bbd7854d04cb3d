#include "plan/lower/describe.hpp"

#include <fmt/core.h>

#include "plan/lower/assemble.hpp"
#include "plan/lower/growth.hpp"
#include "plan/lower/routes.hpp"
#include "plan/program/print.hpp"

namespace xcsl::plan {
namespace {

std::string items_of(const TapDraft& draft) {
  std::string path = print(draft.hops);
  if (!draft.tap.at_root) return path;
  path = path.starts_with('.') ? path.substr(1) : "/" + path;
  return (draft.tap.document > 0 ? "document()" : "") + (path.empty() ? "/" : path);
}

std::string scope_of(const TapDraft& draft) {
  const Routes& scope = draft.tap.scope;
  const bool named = scope.size() == 1 && !scope[0].hops.empty() && scope[0].hops.back().test.local;
  return named ? *scope[0].hops.back().test.local : "element";
}

/// A count of earlier siblings that their start tags decide is no more than a position.
bool is_position(TapTable& taps, const TapDraft& counter) {
  const Needs needs = taps.needs(counter.feeder);
  return counter.tap.fold == Fold::count && !counter.tap.at_root && counter.hops.size() == 1 && !needs.end &&
         !needs.waits;
}

/// How many levels above its node a job reads anything but start tags and positions.
class Horizon {
 public:
  explicit Horizon(TapTable& taps) : taps_(taps) {}

  /// The job's scope is at least `scope_levels` above its node.
  int of(const JobBody& body, int scope_levels) {
    int levels = 0;
    JobBody::for_each(body, [&](TermRef term) { levels = std::max(levels, of(term, scope_levels)); });
    return levels;
  }

 private:
  int of(TermRef term, int scope_levels) {
    int levels = term->op == Op::read ? of_read(term, scope_levels) : 0;
    for (const TermRef arg : term->args) levels = std::max(levels, of(arg, scope_levels));
    return levels;
  }

  int of_read(TermRef read, int scope_levels) {
    const std::optional<TapId> source = taps_[read->tap()].tap.snapshot_of;
    const TapId tap = source.value_or(read->tap());
    if (source && is_position(taps_, taps_[tap])) return 0;
    const TermRef scope = read->args[0]->args[0];
    if (taps_[tap].tap.at_root || scope->op != Op::node || scope->var >= first_loop_var)
      return Needs::unbounded;
    if (!above_scope_.contains(tap)) {
      above_scope_[tap] = 0;  // a tap's columns may read its own snapshots
      const auto hops = static_cast<int>(taps_[tap].hops.size());
      const int above = of(taps_.feeder_of(tap), hops) - hops;
      above_scope_[tap] = std::max(above, 0);
    }
    return (scope->var == job_scope ? scope_levels : 0) + static_cast<int>(scope->levels()) +
           (source ? 1 : 0) + above_scope_[tap];
  }

  TapTable& taps_;
  std::unordered_map<TapId, int> above_scope_;
};

}  // namespace

std::string describe_tap(const TapDraft& draft, const JobBody& feeder, const std::vector<TermRef>& columns,
                         Var item) {
  const TermRef& folded = feeder.data != nullptr ? feeder.data : feeder.number;
  std::string value = draft.tap.fold == Fold::first || folded == nullptr ? list_values(columns, item)
                                                                         : list_values({&folded, 1}, item);
  if (value.empty()) value = "the presence";
  if (value.starts_with("its ") && value.find(',') == std::string::npos) value.replace(0, 3, "the");
  const std::string_view bare = std::string_view(value).substr(value.starts_with("the ") ? 4 : 0);
  const bool is_place =
      feeder.number != nullptr && (feeder.number->op == Op::order || feeder.number->op == Op::end_order);
  std::string what;
  switch (draft.tap.fold) {
    case Fold::exists:
    case Fold::count: what = "the number of"; break;
    case Fold::sum:
    case Fold::item_sum:
    case Fold::exact_item_sum:
    case Fold::decimal_sum: what = fmt::format("the sum of {} over", value); break;
    case Fold::min: what = is_place ? "the place of the first" : fmt::format("the least {} of", bare); break;
    case Fold::max:
      what = is_place ? "the place of the last" : fmt::format("the greatest {} of", bare);
      break;
    case Fold::least_text:
    case Fold::greatest_text:
      what =
          !feeder.data->text.starts_with("keyed")
              ? "two different values of"
              : fmt::format("the {} {} of", draft.tap.fold == Fold::least_text ? "least" : "greatest", bare);
      break;
    case Fold::first:
      what = fmt::format("{} of the {}", value, feeder.number->op == Op::negate ? "last" : "first");
      break;
    default: what = fmt::format("{} of every", value);
  }
  std::string text = draft.hops.empty() ? value + " of an ancestor" : what + " " + items_of(draft);
  if (draft.feeding != Feeding::soonest) text += " so far";
  if (const std::string key = feeder.keys != nullptr ? list_values({&feeder.keys, 1}, item) : "";
      !key.empty()) {
    text += ", for each value of " + key;
  }
  return draft.tap.at_root ? text : text + ", until the enclosing " + scope_of(draft) + " ends";
}

std::string describe_rows(const TapDraft& draft, const JobBody& feeder, Var item) {
  std::string text = "the " + items_of(draft);
  const bool is_any_parent = draft.tap.distance == 1 && scope_of(draft) == "element";
  if (!draft.tap.at_root) text += " of one " + (is_any_parent ? "parent" : scope_of(draft));
  const std::string key = feeder.keys != nullptr ? list_values({&feeder.keys, 1}, item) : "";
  return key.empty() ? text : text + " that share one " + key;
}

RulePlan describe_job(TapTable& taps, const Job& job) {
  const Needs needs = taps.needs(job.live);
  RulePlan plan;
  const bool looks_around = Horizon(taps).of(job.live, 0) > 0;
  bool looks_below = false;
  bool keyed = false;
  if (needs.text && !std::all_of(job.routes.begin(), job.routes.end(),
                                 [](const Route& r) { return may_be_attribute(r); })) {
    looks_below = true;
    plan.kept.emplace_back("the text of the context, until it ends");
  }
  visit_through_taps(taps, job.live, [&](TermRef term) {
    if (term->op != Op::read) return;
    const TapDraft& draft = taps[taps[term->tap()].tap.snapshot_of.value_or(term->tap())];
    if (taps[term->tap()].tap.snapshot_of && is_position(taps, draft)) return;
    looks_below = true;

    keyed = keyed || draft.tap.keyed;
    if (std::count(plan.kept.begin(), plan.kept.end(), draft.description) == 0)
      plan.kept.push_back(draft.description);
  });

  if (looks_around) {
    plan.locality = Locality::indexed;
    plan.reason = keyed ? "it looks up values in other branches, through an index that spills to disk when "
                          "memory is short"
                        : "it reads other branches, of which only a few values are kept";
    if (needs.waits)
      plan.kept.emplace_back("the place and the values of each context whose answer is still to come");
  } else if (looks_below) {
    plan.locality = Locality::subtree;
    plan.reason = "it reads below the context, so it is decided at the context's end tag";
  } else {
    plan.reason = "it reads only the names, attributes and positions of the context and its ancestors";
  }
  describe_growth(taps, job, plan);
  return plan;
}

}  // namespace xcsl::plan
