#include "stream/schema/content_model.hpp"

#include <algorithm>

namespace xcsl::stream {
namespace {

using plan::Particle;

constexpr std::size_t most_at_one_leaf = 512;

}  // namespace

ContentModel::ContentModel(const Particle& root, buffer::Budget& budget) : nodes_(budget), leaves_(budget) {
  nodes_.reserve(root.size);
  add(root, none);
  find_ends();
  if (is_all()) stride_ = 2 + nodes_.size() / 64;
}

std::uint32_t ContentModel::add(const Particle& particle, std::uint32_t parent) {
  const auto index = static_cast<std::uint32_t>(nodes_.size());
  const bool is_counted = particle.most > 1 && (particle.most != Particle::unbounded || particle.least > 1);
  Node& node = nodes_.emplace_back(Node{&particle, parent, 0, is_counted ? 1U : 0U, is_counted});
  if (parent != none) {
    node.depth = nodes_[parent].depth + 1;
    node.counters += nodes_[parent].counters;
    node.required_before = nodes_[parent].required_parts;
  }
  stride_ = std::max<std::size_t>(stride_, 1 + node.counters);
  for (const Particle* part : particle.parts) {
    const std::uint32_t added = add(*part, index);
    node.required_parts += nodes_[added].is_nullable ? 0 : 1;
  }
  if (particle.kind <= Particle::Kind::wildcard) leaves_.push_back(index);
  const bool may_match_nothing = particle.kind == Particle::Kind::choice
                                     ? node.required_parts < particle.parts.size()
                                     : particle.kind > Particle::Kind::wildcard && node.required_parts == 0;
  node.least = may_match_nothing ? 0 : particle.least;
  node.is_nullable = node.least == 0;
  return index;
}

void ContentModel::find_ends() {
  for (Node& node : std::span(nodes_).subspan(1)) {
    const Node& parent = nodes_[node.parent];
    const bool is_in_order = parent.particle->kind == Particle::Kind::sequence;
    const bool is_last = node.required_before + (node.is_nullable ? 0 : 1) == parent.required_parts;
    node.begins_from = !is_in_order || node.required_before == 0 ? parent.begins_from : node.depth;
    node.ends_from = !is_in_order || is_last ? parent.ends_from : node.depth;
  }
}

void ContentModel::start(Words& set) const {
  set.assign(stride_, 0);
  set[0] = none;
}

/// Whether the particles around its leaf, from that depth on, have occurred often enough.
bool ContentModel::may_leave(const std::uint64_t* configuration, std::uint32_t depth) const {
  for (auto at = static_cast<std::uint32_t>(configuration[0]); at != none && nodes_[at].depth >= depth;
       at = nodes_[at].parent) {
    if (nodes_[at].is_counted && configuration[nodes_[at].counters] < nodes_[at].least) return false;
  }
  return true;
}

std::uint64_t* ContentModel::enter(const std::uint64_t* from, std::uint32_t kept_counters, Leaf leaf,
                                   Words& to) const {
  to.resize(to.size() + stride_);
  std::uint64_t* const made = &to[to.size() - stride_];
  if (is_all()) {
    std::copy_n(from, stride_, made);
    made[0] = 0;
    made[1 + leaf / 64] |= std::uint64_t{1} << leaf % 64;
    return made;
  }
  made[0] = leaf;
  std::fill(std::copy_n(from + 1, kept_counters, made + 1), made + 1 + nodes_[leaf].counters, 1);
  return made;
}

void ContentModel::step_one(const std::uint64_t* from, Leaf leaf, Words& to) const {
  if (is_all() || from[0] == none) {
    if (is_all() ? !has_seen(from, leaf) : nodes_[leaf].begins_from == 0) enter(from, 0, leaf, to);
    return;
  }
  const auto last = static_cast<Leaf>(from[0]);
  const auto may_turn_below = [&](const Node& around, std::uint32_t depth) {
    return nodes_[last].ends_from <= depth && nodes_[leaf].begins_from <= depth &&
           may_leave(from, around.depth + 1);
  };
  // Up to the two parts of the nearest group that holds both leaves.
  std::uint32_t left = last;
  std::uint32_t right = leaf;
  while (nodes_[left].parent != nodes_[right].parent) {
    std::uint32_t& deeper = nodes_[left].depth >= nodes_[right].depth ? left : right;
    deeper = nodes_[deeper].parent;
  }
  const std::uint32_t common = left == right ? left : nodes_[left].parent;
  const bool is_next =
      left < right && nodes_[common].particle->kind == Particle::Kind::sequence &&
      nodes_[right].required_before == nodes_[left].required_before + (nodes_[left].is_nullable ? 0 : 1);
  if (is_next && may_turn_below(nodes_[common], nodes_[left].depth))
    enter(from, nodes_[common].counters, leaf, to);

  for (std::uint32_t at = common; at != none && may_turn_below(nodes_[at], nodes_[at].depth);
       at = nodes_[at].parent) {
    const Node& repeated = nodes_[at];
    const std::uint64_t count = repeated.is_counted ? from[repeated.counters] : 1;
    if (count >= repeated.particle->most) continue;
    std::uint64_t* const made = enter(from, repeated.counters, leaf, to);
    const bool has_enough = repeated.particle->most == Particle::unbounded && count >= repeated.least;
    if (repeated.is_counted && !has_enough) ++made[repeated.counters];
  }
}

bool ContentModel::step(Set from, Leaf leaf, Words& to) const {
  const std::size_t before = to.size();
  for (std::size_t at = 0; at < from.size(); at += stride_) step_one(&from[at], leaf, to);
  return to.size() > before;
}

/// Each count is taken to be enough, since what was left out has been reported.
void ContentModel::jump(Set from, Leaf leaf, Words& to) const {
  std::uint64_t* const made = enter(from.data(), 0, leaf, to);
  for (std::uint32_t at = leaf; at != none; at = nodes_[at].parent) {
    if (nodes_[at].is_counted) made[nodes_[at].counters] = std::max<std::uint64_t>(nodes_[at].least, 1);
  }
}

/// Whether all that may follow `b` may follow `a` too. They are at one leaf.
bool ContentModel::covers(const std::uint64_t* a, const std::uint64_t* b) const {
  if (is_all()) return std::equal(a, a + stride_, b);
  for (auto at = static_cast<std::uint32_t>(a[0]); at != none; at = nodes_[at].parent) {
    const Node& node = nodes_[at];
    if (!node.is_counted || a[node.counters] == b[node.counters]) continue;
    const bool is_fewer = a[node.counters] < b[node.counters];
    if (node.particle->most == Particle::unbounded ? is_fewer : !is_fewer || a[node.counters] < node.least)
      return false;
  }
  return true;
}

bool ContentModel::tidy(Words& set) const {
  if (set.size() <= stride_) return true;
  buffer::Vector<const std::uint64_t*> sorted(set.get_allocator());
  for (std::size_t at = 0; at < set.size(); at += stride_) sorted.push_back(&set[at]);
  std::ranges::sort(sorted, [&](const auto* a, const auto* b) {
    return std::lexicographical_compare(a, a + stride_, b, b + stride_);
  });
  Words kept(set.get_allocator());
  std::size_t first_at_leaf = 0;
  for (const std::uint64_t* next : sorted) {
    if (!kept.empty() && kept[first_at_leaf] != next[0]) first_at_leaf = kept.size();
    bool is_covered = false;
    for (std::size_t at = kept.size(); at > first_at_leaf && !is_covered; at -= stride_)
      is_covered = covers(&kept[at - stride_], next);
    if (is_covered) continue;
    while (kept.size() > first_at_leaf && covers(next, &kept[kept.size() - stride_]))
      kept.resize(kept.size() - stride_);
    if (kept.size() - first_at_leaf >= most_at_one_leaf * stride_) {
      // Only guesses after a fault make so many under <all>.
      if (is_all()) break;
      return false;
    }
    kept.insert(kept.end(), next, next + stride_);
  }
  set.swap(kept);
  return true;
}

bool ContentModel::is_final(Set set) const {
  for (std::size_t at = 0; at < set.size(); at += stride_) {
    const std::uint64_t* const configuration = &set[at];
    const auto is_done = [&](Leaf leaf) { return nodes_[leaf].is_nullable || has_seen(configuration, leaf); };
    const bool may_end = configuration[0] == none ? nodes_[0].is_nullable
                         : is_all()               ? std::ranges::all_of(leaves_, is_done)
                                    : nodes_[configuration[0]].ends_from == 0 && may_leave(configuration, 0);
    if (may_end) return true;
  }
  return false;
}

bool ContentModel::is_required(Set from, Leaf leaf) const {
  if (is_all()) return !nodes_[leaf].is_nullable;
  if (from[0] == leaf) return !may_leave(from.data(), nodes_[leaf].depth);
  for (std::uint32_t at = leaf; at != none; at = nodes_[at].parent) {
    // A group that has begun must be finished.
    if (from[0] >= at && from[0] < at + nodes_[at].particle->size) return from[0] < leaf;
    if (nodes_[at].is_nullable) return false;
  }
  return true;
}

std::uint64_t ContentModel::highest_count(Set set) const {
  std::uint64_t highest = 0;
  for (std::size_t at = 0; at < set.size() && !is_all(); ++at)
    highest = std::max(highest, at % stride_ == 0 ? 0 : set[at]);
  return highest;
}

}  // namespace xcsl::stream
