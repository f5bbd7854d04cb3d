#pragma once

// The routes of all jobs as one deterministic automaton, built as the document needs it. A transition costs
// one array lookup, and one more for each attribute that a guard on the way asks about, however many rules
// there are.

#include <deque>
#include <map>
#include <set>

#include "stream/project/events.hpp"
#include "stream/project/symbols.hpp"

namespace xcsl::stream {

class Automaton {
  struct Decision;

 public:
  /// They mean the same in all automata of one program.
  struct Places {
    std::vector<std::uint32_t> at;
    const std::vector<std::uint32_t>* above;  // shared, as each `//name` is in nearly every state

    auto operator<=>(const Places&) const = default;
  };
  struct State {
    bool dead = false;  // no route goes through this node
    // Whether a job may run on such a child or attribute.
    bool has_attribute_jobs = false;
    bool has_text_jobs = false;
    bool has_other_jobs = false;
    std::vector<Decision*> by_symbol;
    const Places* places = nullptr;
    Actions actions;  // never changes, so the engine's thread may read it
  };

  Automaton(const plan::Program& program, const AttributeIds& attribute_ids, buffer::Budget& budget);
  Automaton(const Automaton&) = delete;
  Automaton& operator=(const Automaton&) = delete;
  ~Automaton() { budget_.release(charged_); }

  State& root(std::uint32_t document);
  /// The places may be those of another automaton.
  State& state_like(const Places& places);
  State& element(State& parent, const NodeEvent& event) {
    return follow(parent, symbols_.of_element(*event.name), event);
  }
  State& other(State& parent, const NodeEvent& event) {
    return follow(parent, symbols_.of(event.kind, event.name), event);
  }

  /// Whether a route may end at this attribute.
  bool routes_to(const Name& attribute) const;

 private:
  /// The routes share their beginnings.
  struct Waypoint {
    const plan::Hop* hop = nullptr;
    std::vector<std::uint32_t> next;
    Actions actions;
  };
  /// Leads to a state, or else asks for the value of an attribute.
  struct Decision {
    State* state = nullptr;
    std::uint32_t attribute = 0;
    std::vector<Decision*> by_value;
  };
  class Stepper;

  std::uint32_t value_of(const NodeEvent& event, std::uint32_t attribute) const {
    const ValueRecord* value = event.find(attribute);
    return value != nullptr ? attribute_ids_.value_of(attribute, event.text_of(*value)) + 1 : 0;
  }

  [[gnu::always_inline]] State& follow(State& from, Symbols::Symbol symbol, const NodeEvent& event) {
    const Decision* decision = symbol < from.by_symbol.size() ? from.by_symbol[symbol] : nullptr;
    while (decision != nullptr && decision->state == nullptr) {
      const std::uint32_t value = value_of(event, decision->attribute);
      decision = value < decision->by_value.size() ? decision->by_value[value] : nullptr;
    }
    return decision != nullptr ? *decision->state : learn(from, symbol, event);
  }

  Actions& actions_at(const plan::Route& route);
  State& state_of(std::vector<std::uint32_t> places);
  Places divide(const std::vector<std::uint32_t>& places);
  State& learn(State& from, Symbols::Symbol symbol, const NodeEvent& event);

  bool ends_at_leaf(std::uint32_t waypoint, plan::NodeKind kind) const;
  Decision& decision_at(std::vector<Decision*>& decisions, std::size_t index);
  void charge(std::size_t bytes);

  const AttributeIds& attribute_ids_;
  buffer::Budget& budget_;
  std::size_t charged_ = 0;
  Symbols symbols_;
  std::vector<Waypoint> waypoints_;
  std::multimap<std::pair<std::uint32_t, std::string_view>, std::uint32_t>
      by_name_;                                   // the waypoints after one
  std::map<std::uint32_t, std::uint32_t> roots_;  // document to waypoint
  std::set<std::vector<std::uint32_t>> places_above_;
  std::map<Places, State> states_;
  std::deque<Decision> decisions_;
};

}  // namespace xcsl::stream
