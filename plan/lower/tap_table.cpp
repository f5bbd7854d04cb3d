#include "plan/lower/tap_table.hpp"

#include "plan/lower/routes.hpp"

#include <fmt/core.h>

namespace xcsl::plan {
namespace {

void spell(std::string& out, const std::optional<std::string>& part) {
  out += part ? fmt::format("{}:{}", part->size(), *part) : "*";
}

void spell(std::string& out, std::span<const Hop> hops) {
  for (const Hop& hop : hops) {
    out += fmt::format("/{},{},", static_cast<int>(hop.axis),
                       hop.test.kind ? static_cast<int>(*hop.test.kind) : -1);
    spell(out, hop.test.uri);
    spell(out, hop.test.local);
    for (const Guard& guard : hop.guards) {
      spell(out += '[', guard.attribute.uri);
      spell(out, guard.attribute.local);
      spell(out, guard.value);
    }
  }
}

std::string structure_of(const TapDraft& draft) {
  std::string out = fmt::format("{},{},{},{},{}", draft.is_read_if_small, static_cast<int>(draft.tap.fold),
                                static_cast<int>(draft.feeding), draft.tap.at_root,
                                draft.tap.snapshot_of.value_or(~TapId{0}));
  // `a/b` and `//b` as scopes share a tap that runs on both, if its items' own paths say which scope is
  // theirs.
  const bool is_local =
      draft.tap.distance && !draft.tap.keyed && !draft.tap.snapshot_of && draft.feeding == Feeding::soonest;
  for (const Route& route : draft.tap.scope) {
    const bool is_named =
        !route.hops.empty() && route.hops.back().test.local && route.hops.back().axis != Axis::attribute;
    const Hop last{Axis::child, is_named ? route.hops.back().test : NodeTest()};
    spell(out += fmt::format("|{}{}", route.document, is_local && is_named),
          is_local && is_named ? std::span(&last, 1) : route.hops);
  }
  spell(out += '>', draft.hops);
  return out;
}

}  // namespace

void Needs::add(const Needs& other) {
  end = end || other.end;
  text = text || other.text;
  waits = waits || other.waits;
  above_node = std::max(above_node, other.above_node);
  above_scope = std::max(above_scope, other.above_scope);
}

TapId TapTable::add(TapDraft draft) {
  const JobBody& body = draft.feeder;
  Signature signature{structure_of(draft), {body.select, body.keys, body.number, body.data}, needs(body)};
  for (const TermRef column : draft.columns) signature.needs.add(needs(column));
  // Taps that differ only in their columns are merged, but not if a column waits: it may read that very tap.
  if (signature.needs.waits)
    signature.terms.insert(signature.terms.end(), draft.columns.begin(), draft.columns.end());

  const auto shortest = std::count_if(draft.hops.begin(), draft.hops.end(),
                                      [](const Hop& hop) { return hop.axis != Axis::descendant_or_self; });
  draft.overshoot = std::max(std::max(signature.needs.above_node, 0) - static_cast<int>(shortest),
                             signature.needs.above_scope);

  const auto [entry, is_new] = known_.try_emplace(std::move(signature), static_cast<TapId>(drafts_.size()));
  if (is_new) {
    drafts_.push_back(std::move(draft));
    return entry->second;
  }
  for (Route& route : draft.tap.scope) add_route(drafts_[entry->second].tap.scope, std::move(route));
  std::vector<TermRef>& columns = drafts_[entry->second].columns;
  for (const TermRef column : draft.columns) {
    if (column_of(entry->second, column) == columns.size()) columns.push_back(column);
  }
  return entry->second;
}

std::size_t TapTable::column_of(TapId tap, TermRef column) const {
  const std::vector<TermRef>& columns = drafts_[tap].columns;
  return static_cast<std::size_t>(std::find(columns.begin(), columns.end(), column) - columns.begin());
}

JobBody TapTable::feeder_of(TapId tap) {
  JobBody body = drafts_[tap].feeder;
  if (!drafts_[tap].columns.empty()) body.data = terms_.row(drafts_[tap].columns);
  return body;
}

void TapTable::list_terms(std::vector<TermRef>& out) {
  for (const TapDraft& draft : drafts_) {
    draft.feeder.list_terms(out);
    out.insert(out.end(), draft.columns.begin(), draft.columns.end());
  }
  for (const auto& [signature, tap] : known_)
    out.insert(out.end(), signature.terms.begin(), signature.terms.end());
  needs_.clear();
}

Needs TapTable::needs(const JobBody& body) {
  Needs total;
  JobBody::for_each(body, [&](TermRef term) { total.add(needs(term)); });
  return total;
}

const Needs& TapTable::needs(TermRef term) {
  if (const auto known = needs_.find(term); known != needs_.end()) return known->second;
  Needs total = term->op == Op::read ? needs_of_read(term) : Needs{};
  if (term->op == Op::text || term->op == Op::end_order || term->op == Op::at_end) {
    total.end = term->args[0]->op == Op::node;
    total.text = total.end && term->op == Op::text;
  }
  for (const TermRef arg : term->args) total.add(needs(arg));
  return needs_[term] = total;
}

Needs TapTable::needs_of_read(TermRef read) const {
  const TapDraft& draft = drafts_[read->tap()];
  if (draft.tap.snapshot_of || read->timing == Timing::now) return {};
  const TermRef scope = read->args[0]->args[0];
  // The tap of `count(a[. = //b])` is still fed after its scope has ended, and is final only when all its
  // scopes are. Nested ones may take any time.
  if (scope->op != Op::node || scope->var >= first_loop_var || draft.overshoot > 0) {
    return {.end = scope->op == Op::node && scope->var == job_node && scope->levels() == 0,
            .waits = true,
            .above_node = Needs::unbounded};
  }
  const auto levels = static_cast<int>(scope->levels());
  if (scope->var == job_scope) return {.waits = true, .above_scope = levels};
  return {.end = scope->levels() == 0, .waits = levels > 0 || draft.tap.keyed, .above_node = levels};
}

}  // namespace xcsl::plan
