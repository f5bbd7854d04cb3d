#include "stream/project/automaton.hpp"

#include <array>

#include "plan/term/paths.hpp"

namespace xcsl::stream {
namespace {

using plan::Axis;
using plan::NodeKind;

// A state is a set of places: a node is at a waypoint, or a waypoint may be reached anywhere below it.
std::uint32_t at(std::uint32_t waypoint) { return 2 * waypoint; }
std::uint32_t above(std::uint32_t waypoint) { return 2 * waypoint + 1; }
bool is_at(std::uint32_t place) { return place % 2 == 0; }

std::vector<std::uint32_t> merged(const Automaton::Places& places) {
  std::vector<std::uint32_t> all(places.at.size() + places.above->size());
  std::ranges::merge(places.at, *places.above, all.begin());
  return all;
}

template <class T>
void sort_unique(std::vector<T>& list) {
  std::sort(list.begin(), list.end());
  list.erase(std::unique(list.begin(), list.end()), list.end());
}

constexpr std::array action_lists{&Actions::snapshots, &Actions::opening, &Actions::at_start,
                                  &Actions::at_end, &Actions::scope_of};

bool has_work(const Actions& actions) {
  return !actions.snapshots.empty() || !actions.at_start.empty() || !actions.at_end.empty();
}

}  // namespace

/// Works out one transition, and notes which attributes it had to look at.
class Automaton::Stepper {
 public:
  Stepper(const Automaton& automaton, const NodeEvent& event) : automaton_(automaton), event_(event) {}

  void leave(std::uint32_t place) {
    const bool is_attribute = event_.kind == NodeKind::attribute;
    const auto go_down = [&](std::uint32_t waypoint) {
      const Axis axis = automaton_.waypoints_[waypoint].hop->axis;
      if ((axis == Axis::attribute) != is_attribute) return;
      if (plan::goes_deep(axis) && event_.kind == NodeKind::element) places.push_back(above(waypoint));
      attempt(waypoint);
    };
    if (!is_at(place)) return go_down(place / 2);
    for (const std::uint32_t next : automaton_.waypoints_[place / 2].next) go_down(next);
  }

  void arrive(std::uint32_t waypoint) {
    places.push_back(at(waypoint));
    for (const std::uint32_t next : automaton_.waypoints_[waypoint].next) {
      if (automaton_.waypoints_[next].hop->axis == Axis::descendant_or_self) attempt(next);
    }
  }

  std::vector<std::uint32_t> places;
  std::vector<std::uint32_t> consulted;

 private:
  void attempt(std::uint32_t waypoint) {
    const plan::Hop& hop = *automaton_.waypoints_[waypoint].hop;
    const Name* name = event_.name;
    if (!hop.test.finds(event_.kind, name != nullptr ? name->uri : "", name != nullptr ? name->local : ""))
      return;
    for (const plan::Guard& guard : hop.guards) {
      const std::uint32_t attribute = automaton_.attribute_ids_.of(guard.attribute);
      if (std::count(consulted.begin(), consulted.end(), attribute) == 0) consulted.push_back(attribute);
      const ValueRecord* value = event_.find(attribute);
      if (value == nullptr || (guard.value && event_.text_of(*value) != *guard.value)) return;
    }
    arrive(waypoint);
  }

  const Automaton& automaton_;
  const NodeEvent& event_;
};

Automaton::Automaton(const plan::Program& program, const AttributeIds& attribute_ids, buffer::Budget& budget)
    : attribute_ids_(attribute_ids), budget_(budget), symbols_(budget) {
  for (plan::JobId id = 0; id < program.jobs.size(); ++id) {
    const plan::Job& job = program.jobs[id];
    for (const plan::Route& route : job.routes) {
      Actions& actions = actions_at(route);
      (job.at_end ? actions.at_end : actions.at_start).push_back(id);
      actions.collects_text = actions.collects_text || job.reads_text;
      if (job.tap && program.taps[*job.tap].counts_open_items) actions.opening.push_back(id);
      for (const plan::KeyHint& hint : job.hints) {
        const plan::TermRef node = hint.value->args[0];
        actions.keys.push_back(
            {node->op == plan::Op::attribute ? attribute_ids.of(*node->test) : KeySource::own_text,
             hint.tap});
      }
    }
  }
  for (plan::TapId id = 0; id < program.taps.size(); ++id) {
    const plan::Tap& tap = program.taps[id];
    if (!tap.used || tap.at_root || tap.distance) continue;
    for (const plan::Route& route : tap.scope) {
      Actions& actions = actions_at(route);
      (tap.snapshot_of ? actions.snapshots : actions.scope_of).push_back(id);
    }
  }
}

Actions& Automaton::actions_at(const plan::Route& route) {
  const auto [root, is_new] = roots_.try_emplace(route.document, waypoints_.size());
  if (is_new) waypoints_.emplace_back();
  std::uint32_t waypoint = root->second;
  for (const plan::Hop& hop : route.hops) {
    const std::pair key(waypoint, hop.test.local ? std::string_view(*hop.test.local) : "");
    const auto [alike, end] = by_name_.equal_range(key);
    const auto same =
        std::find_if(alike, end, [&](const auto& entry) { return *waypoints_[entry.second].hop == hop; });
    if (same != end) {
      waypoint = same->second;
      continue;
    }
    waypoint = waypoints_[waypoint].next.emplace_back(waypoints_.size());
    by_name_.emplace(key, waypoint);
    waypoints_.push_back({&hop});
    symbols_.distinguish(hop.test);
  }
  return waypoints_[waypoint].actions;
}

bool Automaton::routes_to(const Name& attribute) const {
  return std::any_of(waypoints_.begin(), waypoints_.end(), [&](const Waypoint& waypoint) {
    return waypoint.hop != nullptr && waypoint.hop->axis == Axis::attribute &&
           waypoint.hop->test.finds(NodeKind::attribute, attribute.uri, attribute.local);
  });
}

Automaton::State& Automaton::root(std::uint32_t document) {
  const NodeEvent event{.word = {EventType::start, 0}, .kind = NodeKind::root};
  Stepper stepper(*this, event);
  if (roots_.contains(document)) stepper.arrive(roots_[document]);
  return state_of(std::move(stepper.places));
}

Automaton::State& Automaton::learn(State& from, Symbols::Symbol symbol, const NodeEvent& event) {
  Stepper stepper(*this, event);
  for (const std::uint32_t place : merged(*from.places)) stepper.leave(place);
  State& to = state_of(std::move(stepper.places));

  // The same answers lead to the same next question, so the questions form a tree.
  Decision* decision = &decision_at(from.by_symbol, symbol);
  for (const std::uint32_t attribute : stepper.consulted) {
    decision->attribute = attribute;
    decision = &decision_at(decision->by_value, value_of(event, attribute));
  }
  return *(decision->state = &to);
}

Automaton::Decision& Automaton::decision_at(std::vector<Decision*>& decisions, std::size_t index) {
  if (index >= decisions.size()) {
    charge(2 * sizeof(void*) * (index + 1 - decisions.size()));
    decisions.resize(index + 1);
  }
  if (decisions[index] == nullptr) {
    charge(sizeof(Decision));
    decisions[index] = &decisions_.emplace_back();
  }
  return *decisions[index];
}

bool Automaton::ends_at_leaf(std::uint32_t waypoint, NodeKind kind) const {
  const Waypoint& reached = waypoints_[waypoint];
  if (reached.hop->test.kind.value_or(kind) != kind) return false;
  return has_work(reached.actions) ||
         std::any_of(reached.next.begin(), reached.next.end(), [&](std::uint32_t next) {
           return waypoints_[next].hop->axis == Axis::descendant_or_self && ends_at_leaf(next, kind);
         });
}

Automaton::Places Automaton::divide(const std::vector<std::uint32_t>& places) {
  std::vector<std::uint32_t> places_at;
  std::vector<std::uint32_t> places_above;
  for (const std::uint32_t place : places) (is_at(place) ? places_at : places_above).push_back(place);
  auto shared = places_above_.find(places_above);
  if (shared == places_above_.end()) {
    charge(2 * sizeof(Places) + places_above.size() * sizeof(std::uint32_t));
    shared = places_above_.insert(places_above).first;
  }
  return {std::move(places_at), &*shared};
}

Automaton::State& Automaton::state_like(const Places& places) { return state_of(merged(places)); }

Automaton::State& Automaton::state_of(std::vector<std::uint32_t> places) {
  sort_unique(places);
  Places divided = divide(places);
  if (const auto known = states_.find(divided); known != states_.end()) return known->second;

  State state{.dead = places.empty()};
  const auto look_ahead = [&](std::uint32_t waypoint) {
    if (waypoints_[waypoint].hop->axis == Axis::attribute) {
      state.has_attribute_jobs = state.has_attribute_jobs || ends_at_leaf(waypoint, NodeKind::attribute);
      return;
    }
    state.has_text_jobs = state.has_text_jobs || ends_at_leaf(waypoint, NodeKind::text);
    state.has_other_jobs = state.has_other_jobs || ends_at_leaf(waypoint, NodeKind::comment) ||
                           ends_at_leaf(waypoint, NodeKind::instruction);
  };
  for (const std::uint32_t place : places) {
    if (!is_at(place)) {
      look_ahead(place / 2);
      continue;
    }
    const Waypoint& waypoint = waypoints_[place / 2];
    std::for_each(waypoint.next.begin(), waypoint.next.end(), look_ahead);
    for (const auto list : action_lists) {
      const std::vector<std::uint32_t>& more = waypoint.actions.*list;
      (state.actions.*list).insert((state.actions.*list).end(), more.begin(), more.end());
    }
    state.actions.keys.insert(state.actions.keys.end(), waypoint.actions.keys.begin(),
                              waypoint.actions.keys.end());
    state.actions.collects_text = state.actions.collects_text || waypoint.actions.collects_text;
  }
  state.actions.any = has_work(state.actions);
  state.actions.number = static_cast<std::uint32_t>(states_.size());
  sort_unique(state.actions.keys);
  std::size_t numbers = divided.at.capacity() + 2 * state.actions.keys.capacity();
  for (const auto list : action_lists) {
    sort_unique(state.actions.*list);
    numbers += (state.actions.*list).capacity();
  }
  charge(2 * sizeof(State) + numbers * sizeof(std::uint32_t));
  const auto entry = states_.emplace(std::move(divided), std::move(state)).first;
  entry->second.places = &entry->first;
  return entry->second;
}

void Automaton::charge(std::size_t bytes) {
  budget_.charge(bytes);
  charged_ += bytes;
}

}  // namespace xcsl::stream
