#include "stream/run/job_runner.hpp"

#include <cmath>

#include "stream/common/accounts.hpp"
#include "stream/common/finding_codec.hpp"

namespace xcsl::stream {

JobRunner::JobRunner(const plan::Program& program, const AttributeIds& attribute_ids, Evaluation& evaluation,
                     SpillPolicy& spill_policy, buffer::IndexSpace& space, PassMonitor& monitor,
                     std::vector<RuleTally>& tallies, const FindingSink& sink)
    : program_(program),
      attribute_ids_(attribute_ids),
      evaluation_(evaluation),
      spill_policy_(spill_policy),
      space_(space),
      monitor_(monitor),
      tallies_(tallies),
      sink_(sink),
      compiler_(program, attribute_ids, evaluation.taps),
      jobs_(program.jobs.size()),
      idle_depths_(program.jobs.size(), no_depth),
      locator_(space.file.budget()),
      sorter_(space.file, space.file.budget().limit() / 16),
      slot_problems_(space.file.budget()),
      record_(space.file.budget()),
      rewritten_(space.file.budget()),
      path_(space.file.budget()) {}

/// A job is compiled when it first runs, because most rules of a large set match nothing in a given document.
[[gnu::noinline]] JobRunner::Compiled& JobRunner::compile(plan::JobId id) {
  const plan::Job& job = program_.jobs[id];
  const auto body_of = [this](const plan::JobBody& terms) {
    const bool selects = terms.select != nullptr && !terms.select->is_constant(true);
    Body body{.select = selects ? compiler_.compile(terms.select) : nullptr,
              .test = compiler_.compile(terms.test),
              .origin = compiler_.compile(terms.origin),
              .keys = compiler_.compile_quick(terms.keys),
              .number = compiler_.compile(terms.number),
              .data = compiler_.compile(terms.data)};
    for (const plan::TermRef text : terms.texts) body.texts.push_back(compiler_.compile(text));
    return body;
  };
  Compiled made{job,
                id,
                job.tap ? &evaluation_.taps[*job.tap] : nullptr,
                body_of(job.live),
                body_of(job.parked),
                {job, evaluation_.taps},
                KeyCheck::of(job, evaluation_.taps)};
  for (const plan::TermRef slot : job.slots)
    made.slots.emplace_back(slot->type, compiler_.compile_quick(slot));

  if (job.probe_slot) made.probe_rows = made.slots[*job.probe_slot].second;
  evaluation_.slots.resize(std::max(evaluation_.slots.size(), job.slots.size()));
  return *(jobs_[id] = std::make_unique<Compiled>(std::move(made)));
}

template <class Visit>
void JobRunner::for_each_scope(const Compiled& feeder, const Visit& visit) {
  const plan::Tap& tap = feeder.tap->tap;
  const Depth top = evaluation_.nodes.top();
  const Depth idle = idle_depths_[feeder.id];
  if (tap.at_root || tap.distance) {
    if (const Depth scope = tap.at_root ? root_depth : top - *tap.distance; scope > idle) visit(scope);
    return;
  }
  for (Depth depth = idle + 1; depth <= top; ++depth) {
    const std::vector<plan::TapId>& scoped = evaluation_.nodes.event(depth).actions->scope_of;
    if (std::binary_search(scoped.begin(), scoped.end(), *feeder.job.tap)) visit(depth);
  }
}

void JobRunner::announce(plan::JobId id) {
  if (idle_depths_[id] >= evaluation_.nodes.top()) return;
  const Compiled& feeder = compiled(id);
  for_each_scope(feeder, [&](Depth scope) {
    Store& store = evaluation_.taps.store(*feeder.tap, scope);
    ++store.pending;
    ++store.open;
  });
}

[[gnu::flatten]] void JobRunner::run(std::span<const plan::JobId> jobs) {
  Evaluation& e = evaluation_;
  const Depth top = e.nodes.top();
  e.variables[plan::job_node] = top;
  e.event = e.nodes.current().event;
  const buffer::Arena::Mark scratch = e.scratch.mark();
  const Booking booking(buffer::overhead);
  for (const plan::JobId id : jobs) {
    if (idle_depths_[id] >= top) continue;
    Booking::move_to(account_of_job(id));
    Compiled& job = compiled(id);
    current_ = &job;
    if (job.tap != nullptr) {
      for_each_scope(job, [&](Depth scope) { feed_current(job, scope); });
    } else if (!job.key_check || !check_key(job)) {
      check_current(job);
    }
    e.scratch.rewind(scratch);
  }
}

inline bool JobRunner::check_key(Compiled& rule) {
  Evaluation& e = evaluation_;
  const KeyCheck& test = *rule.key_check;  // NOLINT(bugprone-unchecked-optional-access)
  const Depth scope = test.scope.in(e);
  if (scope == no_depth || scope == e.nodes.top() || e.document != 0) return false;
  e.blocked = no_depth;
  const bool is_selected = rule.live.select == nullptr || rule.live.select->test(e);
  const std::string_view rows = is_selected && e.blocked == no_depth ? rule.probe_rows(e) : "";
  if (e.blocked != no_depth || e.problem) [[unlikely]] {
    e.problem.clear();
    return false;
  }
  const std::optional<std::string_view> key = Partitioner::only_key(rows);
  if (!key) return !is_selected;

  ++tallies_[rule.job.rule].matched;
  const std::uint64_t hash = partitioner_.hash(*key);
  // Where references point ahead, or the index is far behind, only every so often is it worth a look.
  constexpr std::uint32_t patience = 32;
  if (test.may_pass_early() && (++rule.missed_peeks < patience || rule.missed_peeks % patience == 0)) {
    const Store* const store = test.tap.at(scope);
    const std::uint64_t count = store != nullptr && !store->has_problems
                                    ? store->index->table_for(hash).find(*key, hash).count_or_zero()
                                    : 0;
    if (test.holds(count)) {
      rule.missed_peeks = 0;
      return true;
    }
  }
  park_key(rule, scope, rows, hash);
  return true;
}

[[gnu::noinline]] void JobRunner::report_current(const Compiled& rule) {
  OpenNodes& nodes = evaluation_.nodes;
  char* const path = evaluation_.scratch.allocate(nodes.path_room());
  report(rule, {nodes.event(nodes.top()).order, current_place(), {path, nodes.write_path(path)}});
}

inline void JobRunner::check_current(Compiled& rule) {
  bool selected = false;
  if (is_violation(rule, rule.live, selected)) return report_current(rule);
  if (evaluation_.blocked != no_depth) park_current(rule, selected, 0);
}

inline void JobRunner::feed_current(Compiled& feeder, Depth scope) {
  Evaluation& e = evaluation_;
  e.variables[plan::job_scope] = scope;
  const NodeEvent& event = *e.event;
  TapItem item{event.order};
  const bool is_item = make_item(feeder, feeder.live, {input_, event.position}, item);
  const bool was_announced = feeder.tap->tap.counts_open_items;
  if (!is_item && !was_announced && e.blocked == no_depth && !e.problem && !key_problem_) return;

  Store& store = e.taps.store(*feeder.tap, scope);
  assert(store.open <= store.pending && (!was_announced || store.open > 0));
  store.open -= was_announced ? 1 : 0;
  store.latest = event.order;
  if (e.blocked != no_depth) {
    store.pending += was_announced ? 0 : 1;
    return park_current(feeder, false, e.nodes.event(scope).order);
  }
  store.pending -= was_announced ? 1 : 0;
  if (e.problem || key_problem_) store_problems(feeder, store, 0, item);
  if (is_item) e.taps.feed(store, 0, item, e.scratch);
  Taps::settle(store);
  spill_policy_.check();
}

bool JobRunner::is_violation(Compiled& rule, const Body& body, bool& selected) {
  Evaluation& e = evaluation_;
  const bool was_selected = selected;
  e.has_peeked = false;
  const bool has_failed = fails(rule, body, selected);
  if (!e.has_peeked || (!has_failed && e.blocked == no_depth) || !rule.job.is_lazy) [[likely]] {
    return has_failed;
  }
  return fails_without_peeking(rule, body, selected, was_selected);
}

[[gnu::noinline]] bool JobRunner::fails_without_peeking(Compiled& rule, const Body& body, bool& selected,
                                                        bool was_selected) {
  if (std::exchange(selected, was_selected) != was_selected) --tallies_[rule.job.rule].matched;
  evaluation_.may_peek = false;
  const bool has_failed = fails(rule, body, selected);
  evaluation_.may_peek = true;
  return has_failed;
}

inline bool JobRunner::fails(Compiled& rule, const Body& body, bool& selected) {
  Evaluation& e = evaluation_;
  bool has_failed = false;
  const auto holds = [&](const Code* condition) {
    const bool result = condition->test(e);
    if (e.problem) [[unlikely]] {
      has_failed = answer_for_problem(rule);
    }
    return result;
  };
  e.blocked = no_depth;
  if (!selected) {
    if (body.select != nullptr && (!holds(body.select) || e.blocked != no_depth) && !has_failed) return false;
    selected = true;
    ++tallies_[rule.job.rule].matched;
  }
  if (has_failed || holds(body.test) || has_failed || e.blocked != no_depth) return has_failed;
  texts_.clear();
  for (const Code* text : body.texts) texts_.push_back(text->text(e));
  // A message may well show what could not be read, and the first occurrence is only an aside.
  if (e.problem.is_error() && answer_for_problem(rule)) return true;
  first_occurrence_ = body.origin != nullptr ? body.origin->text(e) : std::string_view();
  e.problem.clear();
  return e.blocked == no_depth;
}

[[gnu::noinline]] bool JobRunner::answer_for_problem(const Compiled& rule) {
  const Problem problem = std::exchange(evaluation_.problem, {});
  if (evaluation_.blocked != no_depth) return false;
  if (problem.is_fault()) {
    texts_.assign(rule.live.texts.size(), {});
    texts_[0] = evaluation_.scratch.copy(problem.cause());
    first_occurrence_ = {};
    return true;
  }
  if (problem.is_error()) {
    if (evaluation_.event == nullptr) failed_at_ = Locator::read(evaluation_.locator).place;
    throw RunError(problem.cause());
  }
  tallies_[rule.job.rule].note_unreadable(problem.bytes());
  return false;
}

bool JobRunner::make_item(const Compiled& feeder, const Body& body, const Place& place, TapItem& item) {
  Evaluation& e = evaluation_;
  e.blocked = no_depth;
  const bool is_selected = body.select == nullptr || body.select->test(e);
  if (e.blocked != no_depth || (!is_selected && !e.problem)) return false;
  if (body.keys.code() != nullptr) make_keys(body, is_selected, item);
  if (!is_selected) return false;
  if (body.number != nullptr) item.group.number = body.number->number(e);
  if (body.data != nullptr) item.group.data = body.data->text(e);
  const plan::Tap& tap = feeder.tap->tap;
  if (tap.remembers_origin) item.group.origin = origin_.encode(place);
  if (e.problem.is_fault() || key_problem_.is_fault()) return false;
  return e.blocked == no_depth && !(tap.fold == plan::Fold::first && std::isnan(item.group.number));
}

/// Also for a node that is no item, so that a problem of its test reaches only those who ask for its keys.
inline void JobRunner::make_keys(const Body& body, bool is_selected, TapItem& item) {
  Evaluation& e = evaluation_;
  if (e.problem) [[unlikely]] {
    std::swap(e.problem, key_problem_);
  }
  item.keys = body.keys(e);
  if (!e.problem && !key_problem_) return;
  std::swap(e.problem, key_problem_);
  if (is_selected) return;
  // The test may have failed on the key itself, as in `@n = //a/xs:integer(@n)`. Anyone may then have meant
  // it.
  key_problem_ = key_problem_.is_fault() && e.problem.is_fault() ? e.problem : Problem();
}

[[gnu::noinline]] void JobRunner::store_problems(const Compiled& feeder, Store& store, std::uint64_t scope,
                                                 const TapItem& item) {
  Evaluation& e = evaluation_;
  const auto keys = feeder.tap->tap.keyed ? std::optional(item.keys) : std::nullopt;
  if (e.problem) e.taps.add_problem(store, scope, keys, e.problem.bytes(), e.scratch);
  if (key_problem_) e.taps.add_problem(store, scope, std::nullopt, key_problem_.bytes(), e.scratch);
  drop_problems();
}

void JobRunner::report(const Compiled& rule, const Locator& locator) {
  evaluation_.nodes.spell_path(locator.rest, path_);
  Finding finding{rule.job.rule, locator.order, locator.place,
                  path_.view(),  texts_[0],     std::span(texts_).subspan(1)};
  if (!first_occurrence_.empty()) {
    if (const Place first = Origin::decode(first_occurrence_); first.is_before(locator.place))
      finding.first_occurrence = first;
  }
  if (!holds_findings_) return sink_(finding);
  record_.clear();
  encode_finding(record_, finding);
  sorter_.add({finding.order}, record_.view());
}

}  // namespace xcsl::stream
