#pragma once

// The content models of one grammar as deterministic automata over the interned names, built as a document
// needs them. A state is a set of configurations. One with a high count, or one that comes when memory is
// short, is not kept, and its element walks the model itself.

#include <boost/unordered/unordered_flat_map.hpp>

#include "buffer/arena.hpp"
#include "stream/common/document_sink.hpp"
#include "stream/input/scan/string_map.hpp"
#include "stream/schema/content_model.hpp"

namespace xcsl::stream {

/// A map from two numbers, in a budget.
template <class Value>
using PairMap = boost::unordered_flat_map<std::uint64_t, Value, boost::hash<std::uint64_t>, std::equal_to<>,
                                          buffer::Allocator<std::pair<const std::uint64_t, Value>>>;

constexpr std::uint64_t pair_key(std::size_t first, std::uint32_t second) {
  return std::uint64_t{first} << 32 | second;
}

/// How a grammar writes a name. A DTD knows no namespaces.
inline std::pair<std::string_view, std::string_view> name_in(const plan::Grammar& grammar, const Name& name) {
  return grammar.is_dtd ? std::pair(std::string_view(), name.qualified) : std::pair(name.uri, name.local);
}

class ContentAutomata {
  struct Model;
  struct State;

 public:
  /// What a child matched. Under a wildcard, `element` is its global declaration, if it has one.
  struct Match {
    const plan::ElementDeclaration* element = nullptr;
    const plan::Wildcard* wildcard = nullptr;

    bool operator==(const Match&) const = default;
  };

  /// How far an element has come.
  struct Cursor {
    explicit Cursor(buffer::Budget& budget) : set(budget) {}

    State* state = nullptr;
    // The last child that was not allowed, which may yet turn out to be only out of order, and where it came.
    const Name* misplaced = nullptr;
    const State* misplaced_at = nullptr;
    Model* model = nullptr;
    ContentModel::Words set;  // if there is no state
  };

  ContentAutomata(const plan::Grammar& grammar, buffer::Budget& budget);

  /// The type must have a particle.
  void begin(const plan::TypeDefinition& type, Cursor& cursor) {
    State* const start = starts_[type.number];
    cursor.state = start != nullptr ? start : add_model(type);
    cursor.misplaced = nullptr;
  }

  /// How far it has come, in a form that all automata of the grammar understand.
  static std::vector<std::uint64_t> position_of(const Cursor& cursor) {
    const ContentModel::Set set = set_of(cursor);
    return {set.begin(), set.end()};
  }
  void resume(const plan::TypeDefinition& type, std::span<const std::uint64_t> position, Cursor& cursor) {
    begin(type, cursor);
    next_.assign(position.begin(), position.end());
    move_to_next(cursor);
  }

  /// Moves on, or returns null and stays. Throws RunError if the counts are too ambiguous to follow.
  const Match* step(Cursor& cursor, const Name& child) {
    if (State* const state = cursor.state) [[likely]] {
      for (const Edge& edge : state->latest) {
        if (edge.name != &child) continue;
        cursor.state = edge.to;
        return &edge.match;
      }
    }
    return step_slowly(cursor, child);
  }

  bool may_end(Cursor& cursor) {
    return (cursor.state != nullptr && cursor.state->is_final) || may_end_slowly(cursor);
  }

  /// After `step` has refused the child: goes on as if it were one too many, or misspelt, or came after
  /// others that are missing. The children that follow decide which it was.
  Match recover(Cursor& cursor, const Name& child);

  /// Whether one like this has just come.
  bool repeats(const Cursor& cursor, const Name& child);
  /// What may come next, with what must come first. With `only_required`, the rest only if nothing must.
  std::vector<const plan::Particle*> expected(const Cursor& cursor, bool only_required);

 private:
  using Words = ContentModel::Words;

  struct Edge {
    const Name* name = nullptr;
    State* to = nullptr;
    Match match;
  };

  struct State {
    std::array<Edge, 2> latest;
    bool is_final;
    std::uint32_t number;
    Model* model;
    ContentModel::Set set;
  };

  struct Model {
    ContentModel content;
    std::uint32_t number;
  };

  /// A leaf that a name fits.
  struct Fit {
    ContentModel::Leaf leaf;
    Match match;
  };

  static Model& model_of(const Cursor& cursor) {
    return cursor.state != nullptr ? *cursor.state->model : *cursor.model;
  }
  static ContentModel::Set set_of(const Cursor& cursor) {
    return cursor.state != nullptr ? cursor.state->set : cursor.set;
  }
  bool has_room() const { return footprint_ < room_; }

  State* add_model(const plan::TypeDefinition& type);
  std::span<const Fit> fits(const Model& model, const Name& child);
  /// Into `to`.
  const Match* walk(const Model& model, ContentModel::Set from, const Name& child, Words& to);
  State* intern(Model& model, const Words& set, bool is_needed);
  void move_to_next(Cursor& cursor);
  const Match* step_slowly(Cursor& cursor, const Name& child);
  const Match* step_after_fault(Cursor& cursor, const Name& child);
  bool may_end_slowly(Cursor& cursor);

  const plan::Grammar& grammar_;
  buffer::Budget& budget_;
  std::size_t room_;
  std::size_t footprint_ = 0;
  buffer::Arena arena_;
  std::deque<Model, buffer::Allocator<Model>> models_;
  buffer::Vector<State*> starts_;  // by the number of the type
  input::StringMap<State*> states_;
  PairMap<Edge> edges_;                 // by state and name
  PairMap<std::span<const Fit>> fits_;  // by model and name
  buffer::Vector<Fit> found_;
  Match match_;
  Words next_;
  Words between_;
  buffer::Bytes key_;
};

}  // namespace xcsl::stream
