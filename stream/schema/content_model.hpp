#pragma once

#include <span>

#include "buffer/budget.hpp"
#include "plan/schema/grammar.hpp"

namespace xcsl::stream {

/// A content model as a position automaton with counters, so that `maxOccurs="5000000"` costs no more than
/// `maxOccurs="2"`. A *configuration* is the leaf that matched last, and a count for each repeated particle
/// around it. After `a a`, the model `(a{1,2}){2}` is in two of them, so they come in sets, end to end.
class ContentModel {
 public:
  using Leaf = std::uint32_t;
  using Words = buffer::Vector<std::uint64_t>;
  using Set = std::span<const std::uint64_t>;

  ContentModel(const plan::Particle& root, buffer::Budget& budget);

  /// The elements and wildcards, in their order.
  std::span<const Leaf> leaves() const { return leaves_; }
  const plan::Particle& particle(Leaf leaf) const { return *nodes_[leaf].particle; }

  void start(Words& set) const;
  /// Adds to `to` where `leaf` leads, and returns whether it leads anywhere.
  bool step(Set from, Leaf leaf, Words& to) const;
  /// Adds the configuration at `leaf`, although it may not come next.
  void jump(Set from, Leaf leaf, Words& to) const;
  /// Sorts a set, and drops what another of its configurations covers. Returns false if too many are left.
  bool tidy(Words& set) const;

  bool is_final(Set set) const;
  bool is_at(Set set, Leaf leaf) const { return is_all() ? has_seen(set.data(), leaf) : set[0] == leaf; }
  /// Whether `leaf`, which may come next, cannot be left out.
  bool is_required(Set from, Leaf leaf) const;
  std::uint64_t highest_count(Set set) const;

 private:
  static constexpr std::uint32_t none = ~std::uint32_t{0};

  struct Node {
    const plan::Particle* particle;
    std::uint32_t parent;
    std::uint32_t depth;
    std::uint32_t counters;  // of itself and its ancestors
    bool is_counted = false;
    bool is_nullable = false;
    std::uint64_t least = 0;            // none if it may match nothing each time
    std::uint32_t required_before = 0;  // among its siblings
    // The depth of the outermost ancestor that may begin with it, and that may end with it.
    std::uint32_t begins_from = 0;
    std::uint32_t ends_from = 0;
    std::uint32_t required_parts = 0;
  };

  std::uint32_t add(const plan::Particle& particle, std::uint32_t parent);
  void find_ends();
  bool is_all() const { return nodes_[0].particle->kind == plan::Particle::Kind::all; }
  static bool has_seen(const std::uint64_t* configuration, Leaf leaf) {
    return (configuration[1 + leaf / 64] >> leaf % 64 & 1) != 0;
  }
  bool may_leave(const std::uint64_t* configuration, std::uint32_t depth) const;
  std::uint64_t* enter(const std::uint64_t* from, std::uint32_t kept_counters, Leaf leaf, Words& to) const;
  void step_one(const std::uint64_t* from, Leaf leaf, Words& to) const;
  bool covers(const std::uint64_t* a, const std::uint64_t* b) const;

  buffer::Vector<Node> nodes_;  // each before its parts
  buffer::Vector<Leaf> leaves_;
  std::size_t stride_ = 1;  // a leaf and its counts; under <all>, a bit for each leaf
};

}  // namespace xcsl::stream
