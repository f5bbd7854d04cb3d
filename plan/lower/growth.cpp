#include "plan/lower/growth.hpp"

#include <set>

#include "plan/lower/keys.hpp"
#include "plan/lower/routes.hpp"
#include "plan/program/bulk_uses.hpp"
#include "plan/program/search.hpp"

namespace xcsl::plan {
namespace {

constexpr std::string_view add_equality =
    "Add an equality that few rows share, such as [@key = current()/@key], or test just one value of each "
    "row "
    "with <, > or starts-with().";
constexpr std::string_view add_decimals =
    "Use sum-decimal() or xs:decimal: doubles with cents round differently in another order, so they are "
    "added "
    "row by row.";
constexpr std::string_view use_one_key =
    "If a context has only one such key, say so with [1]. A count that is compared with a number can stop "
    "there.";
constexpr std::string_view number_the_list =
    "Number the whole list, as in (//a[...])[last()], or compare with min() or max().";

bool has_many_keys(TermRef read) { return read->args.size() > 1 && !has_at_most_one_row(read->args[1]); }

class GrowthJudge {
 public:
  GrowthJudge(TapTable& taps, RulePlan& plan)
      : taps_(taps), plan_(plan), uses_([&taps](TapId tap) { return taps[tap].tap.fold; }) {}

  void judge(const Job& job) {
    const auto is_root = [](const Route& route) { return route.hops.empty(); };
    const auto is_attribute = [](const Route& route) { return may_be_attribute(route); };
    const Needs needs = taps_.needs(job.live);
    if (needs.waits) hold({Growth::linear, "the contexts that wait for an answer", true});
    if (needs.text && !std::ranges::all_of(job.routes, is_attribute))
      hold({Growth::linear, "the text of one context"});
    judge(job.live, std::ranges::all_of(job.routes, is_root));
  }

 private:
  /// How likely a document is to meet a cause of growth. Of two that grow alike, the likelier is reported.
  enum class Rank : std::uint8_t { rare, usual };

  /// With `is_once`, nothing repeats the work.
  void judge(const JobBody& body, bool is_once) {
    JobBody::for_each(body, [&](TermRef term) { judge(term, is_once, false); });
  }

  void judge(TermRef term, bool is_once, bool is_in_loop) {
    if (term->args.empty() || !seen_.emplace(term, is_once, is_in_loop).second) return;
    is_once = is_once || (uses_.of(term) == BulkUse::reduces && is_once_for_each_key(term));
    if (term->op == Op::product && std::ranges::none_of(term->args, has_at_most_one_row))
      hold({Growth::quadratic, "the values that one node has for a key of several fields"});
    if (term->op == Op::read) judge_tap(term->tap());
    const TermRef source = term->args[0];
    const bool is_loop = term->op == Op::loop;
    const TermRef read = is_loop ? stored_rows(source) : uses_.is_bulk_read(term) ? term : nullptr;
    if (read != nullptr && !taps_[read->tap()].is_read_if_small) {
      if (!is_loop) hold({Growth::linear, taps_[read->tap()].rows});
      if (!is_once && (is_in_loop || !is_of_own_scope(read))) judge_rows(term, read);
    }
    if (read != nullptr && is_loop) {
      judge_tap(read->tap());
      for (const TermRef key : read->args) judge(key, is_once, is_in_loop);
    } else {
      judge(source, is_once, is_in_loop);
    }
    const bool repeats = is_loop && source->op != Op::ancestors && source->op != Op::row;
    for (const TermRef arg : std::span(term->args).subspan(1))
      judge(arg, is_once && !repeats, is_in_loop || repeats);
  }

  /// The read whose rows a loop takes piece by piece, or null.
  TermRef stored_rows(TermRef source) {
    if (source->op == Op::distinct) source = source->args[0];
    if (source->is_call(Function::concat) && source->type == Type::string) source = source->args[0];
    return uses_.is_bulk_read(source) ? source : nullptr;
  }

  static bool is_of_own_scope(TermRef read) {
    const TermRef scope = read->args[0]->args[0];
    return scope->op == Op::node && scope->var == job_node && scope->levels() == 0;
  }

  /// Whether the term is remembered, and all readers of one key then ask the same.
  bool is_once_for_each_key(TermRef term) {
    std::optional<std::vector<TermRef>> inputs = uses_.inputs_of(term);
    if (!inputs) return false;
    std::erase_if(*inputs, [](TermRef input) { return input->free.empty(); });
    bool is_once = inputs->empty();
    PartWalker().walk(term, [&](TermRef read) {
      if (!uses_.is_bulk_read(read) || has_many_keys(read)) return;
      is_once |= std::ranges::all_of(*inputs, [&](TermRef input) {
        return std::ranges::count(read->args, input) > 0 || is_column_of(input, read->args.back());
      });
    });
    return is_once;
  }

  static bool is_column_of(TermRef value, TermRef keys) {
    if (keys->op == Op::conditional) return is_column_of(value, keys->args[1]);
    return keys->op == Op::row && std::ranges::count(keys->args, value) > 0;
  }

  void judge_rows(TermRef term, TermRef read) {
    const std::optional<Search> search = term->op == Op::loop ? search_of(term) : std::nullopt;
    const bool rounds = search && is_ordered(term->as<Fold>()) && term->as<Fold>() != Fold::join &&
                        !is_running_total(*search, read);
    const std::string& rows = taps_[read->tap()].rows;
    if (search && search->is_logarithmic && !rounds) return take({Growth::n_log_n, rows}, "", Rank::usual);
    if (term->op == Op::loop && term->args[source_arg]->op == Op::distinct && has_many_keys(read))
      return take({Growth::quadratic, rows + ", if a context has several of those keys"}, use_one_key,
                  Rank::rare);
    take({Growth::quadratic, rows},
         search && search->is_logarithmic ? add_decimals
         : asks_each_row(term)            ? number_the_list
                                          : add_equality,
         taps_[read->tap()].tap.keyed ? Rank::usual : Rank::rare);
  }

  /// Whether the loop takes the rows before the reader, and so those at the start of the document order.
  bool is_running_total(const Search& search, TermRef read) {
    const TermRef row = taps_[read->tap()].feeder.data;
    return read->timing == Timing::past && search.columns.size() == 1 && row->op == Op::row &&
           row->args[search.columns[0].index()]->op == Op::order;
  }

  bool asks_each_row(TermRef loop) {
    return loop->op == Op::loop && uses_.of(loop->args[filter_arg]) != BulkUse::none;
  }

  void judge_tap(TapId read) {
    const TapId tap = taps_[read].tap.snapshot_of.value_or(read);
    if (!judged_.insert(tap).second) return;
    const TapDraft& draft = taps_[tap];
    const JobBody feeder = taps_.feeder_of(tap);
    const bool holds_rows = concatenates(draft.tap.fold);
    if (draft.tap.keyed)
      hold({Growth::linear, holds_rows ? "the rows that it keeps" : "the number of keys", true});
    if (holds_rows && !draft.tap.keyed) hold({Growth::linear, draft.rows});
    if (taps_.needs(feeder).waits) hold({Growth::linear, "the nodes that wait for an answer", true});
    judge(feeder, false);
  }

  void take(Cost time, std::string_view advice, Rank rank) {
    if (std::pair(time.growth, rank) <= std::pair(plan_.time.growth, rank_)) return;
    rank_ = rank;
    plan_.time = std::move(time);
    plan_.advice = advice;
  }

  /// What must be in memory matters more than what can spill.
  void hold(Cost memory) {
    const Cost& so_far = plan_.memory;
    if (so_far.growth < memory.growth || so_far.spills) plan_.memory = std::move(memory);
  }

  TapTable& taps_;
  RulePlan& plan_;
  Rank rank_ = Rank::usual;
  BulkUses uses_;
  std::set<std::tuple<TermRef, bool, bool>> seen_;
  std::set<TapId> judged_;
};

}  // namespace

void describe_growth(TapTable& taps, const Job& job, RulePlan& plan) { GrowthJudge(taps, plan).judge(job); }

}  // namespace xcsl::plan
