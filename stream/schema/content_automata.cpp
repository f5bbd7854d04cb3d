#include "stream/schema/content_automata.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace xcsl::stream {
namespace {

constexpr std::uint64_t highest_kept_count = 32;
/// With the room that a hash table keeps free.
constexpr std::size_t bytes_per_entry = 128;

}  // namespace

ContentAutomata::ContentAutomata(const plan::Grammar& grammar, buffer::Budget& budget)
    : grammar_(grammar),
      budget_(budget),
      room_(budget.limit() / 4),
      arena_(budget),
      models_(budget),
      starts_(grammar.type_count(), nullptr, budget),
      states_(budget),
      edges_(budget),
      fits_(budget),
      found_(budget),
      next_(budget),
      between_(budget),
      key_(budget) {}

ContentAutomata::State* ContentAutomata::add_model(const plan::TypeDefinition& type) {
  Model& model =
      models_.emplace_back(Model{{*type.particle, budget_}, static_cast<std::uint32_t>(models_.size())});
  model.content.start(next_);
  return starts_[type.number] = intern(model, next_, true);
}

ContentAutomata::State* ContentAutomata::intern(Model& model, const Words& set, bool is_needed) {
  if (model.content.highest_count(set) > highest_kept_count) return nullptr;
  key_.assign({reinterpret_cast<const char*>(set.data()), set.size() * sizeof set[0]});
  key_.put(model.number);
  if (const auto known = states_.find(key_.view()); known != states_.end()) return known->second;
  if (!is_needed && !has_room()) return nullptr;
  footprint_ += sizeof(State) + key_.size() + bytes_per_entry;
  const std::string_view key = arena_.copy(key_.view());
  const ContentModel::Set kept(reinterpret_cast<const std::uint64_t*>(key.data()), set.size());
  State& state = input::store(
      arena_,
      State{{}, model.content.is_final(set), static_cast<std::uint32_t>(states_.size()), &model, kept});
  states_.emplace(key, &state);
  return &state;
}

/// Elements come before wildcards.
std::span<const ContentAutomata::Fit> ContentAutomata::fits(const Model& model, const Name& child) {
  const std::uint64_t key = pair_key(model.number, child.id);
  if (const auto known = fits_.find(key); known != fits_.end()) return known->second;
  const auto [uri, local] = name_in(grammar_, child);
  const plan::ElementDeclaration* const global = grammar_.global_elements.find(uri, local);
  found_.clear();
  for (const ContentModel::Leaf leaf : model.content.leaves()) {
    const plan::Particle& particle = model.content.particle(leaf);
    if (particle.wildcard != nullptr) {
      if (particle.wildcard->admits(uri)) found_.push_back({leaf, {global, particle.wildcard}});
    } else if (particle.element->name.local == local && particle.element->name.uri == uri) {
      found_.push_back({leaf, {particle.element}});
    } else if (global != nullptr && may_substitute(*global, *particle.element)) {
      found_.push_back({leaf, {global}});
    }
  }
  std::ranges::stable_partition(found_, [](const Fit& fit) { return fit.match.wildcard == nullptr; });
  if (!has_room()) return found_;
  const std::size_t bytes = found_.size() * sizeof(Fit);
  footprint_ += bytes + bytes_per_entry;
  auto* const kept = reinterpret_cast<Fit*>(arena_.allocate(bytes));
  return fits_[key] = {kept, std::uninitialized_copy(found_.begin(), found_.end(), kept)};
}

const ContentAutomata::Match* ContentAutomata::walk(const Model& model, ContentModel::Set from,
                                                    const Name& child, Words& to) {
  to.clear();
  const Match* first = nullptr;
  for (const Fit& fit : fits(model, child)) {
    if (first != nullptr && first->wildcard == nullptr && fit.match.wildcard != nullptr) break;
    if (model.content.step(from, fit.leaf, to) && first == nullptr) first = &fit.match;
  }
  if (first == nullptr) return nullptr;
  if (model.content.tidy(to)) return &(match_ = *first);
  throw RunError(
      fmt::format("the children up to this <{}> can be counted in too many ways, as a large minOccurs inside "
                  "another allows; "
                  "simplify that content model",
                  child.qualified));
}

void ContentAutomata::move_to_next(Cursor& cursor) {
  cursor.model = &model_of(cursor);
  cursor.state = intern(*cursor.model, next_, false);
  if (cursor.state == nullptr) cursor.set.swap(next_);
}

const ContentAutomata::Match* ContentAutomata::step_slowly(Cursor& cursor, const Name& child) {
  State* const from = cursor.state;
  const std::uint64_t key = pair_key(from != nullptr ? from->number : 0, child.id);
  if (const auto known = from != nullptr ? edges_.find(key) : edges_.end(); known != edges_.end()) {
    from->latest = {known->second, from->latest[0]};
    cursor.state = known->second.to;
    return &from->latest[0].match;
  }
  const Match* const match = walk(model_of(cursor), set_of(cursor), child, next_);
  if (match == nullptr) return cursor.misplaced != nullptr ? step_after_fault(cursor, child) : nullptr;
  move_to_next(cursor);
  if (from != nullptr && cursor.state != nullptr && has_room()) {
    footprint_ += bytes_per_entry;
    edges_[key] = {&child, cursor.state, *match};
  }
  return match;
}

/// In `a c b d` and in `a c d b`, the fault has been reported at `c`.
const ContentAutomata::Match* ContentAutomata::step_after_fault(Cursor& cursor, const Name& child) {
  const Model& model = model_of(cursor);
  const Name& misplaced = *std::exchange(cursor.misplaced, nullptr);
  if (walk(model, set_of(cursor), misplaced, between_) != nullptr &&
      walk(model, between_, child, next_) != nullptr) {
    move_to_next(cursor);
    return &match_;
  }
  return cursor.misplaced_at != nullptr ? walk(model, cursor.misplaced_at->set, child, next_) : nullptr;
}

bool ContentAutomata::may_end_slowly(Cursor& cursor) {
  const Model& model = model_of(cursor);
  return model.content.is_final(set_of(cursor)) ||
         (cursor.misplaced != nullptr && walk(model, set_of(cursor), *cursor.misplaced, next_) != nullptr &&
          model.content.is_final(next_));
}

ContentAutomata::Match ContentAutomata::recover(Cursor& cursor, const Name& child) {
  const Model& model = model_of(cursor);
  const ContentModel::Set from = set_of(cursor);
  const std::span<const Fit> known = fits(model, child);
  next_.assign(from.begin(), from.end());
  for (const Fit& fit : known) model.content.jump(from, fit.leaf, next_);
  for (const ContentModel::Leaf leaf :
       known.empty() ? model.content.leaves() : std::span<const ContentModel::Leaf>())
    model.content.step(from, leaf, next_);
  cursor.misplaced = known.empty() ? nullptr : &child;
  cursor.misplaced_at = cursor.state;
  const Match match = known.empty() ? Match() : known[0].match;
  if (model.content.tidy(next_)) move_to_next(cursor);
  return match;
}

bool ContentAutomata::repeats(const Cursor& cursor, const Name& child) {
  const Model& model = model_of(cursor);
  return std::ranges::any_of(fits(model, child),
                             [&](const Fit& fit) { return model.content.is_at(set_of(cursor), fit.leaf); });
}

std::vector<const plan::Particle*> ContentAutomata::expected(const Cursor& cursor, bool only_required) {
  const ContentModel& content = model_of(cursor).content;
  std::vector<const plan::Particle*> required;
  std::vector<const plan::Particle*> optional;
  for (const ContentModel::Leaf leaf : content.leaves()) {
    next_.clear();
    if (content.step(set_of(cursor), leaf, next_))
      (content.is_required(set_of(cursor), leaf) ? required : optional).push_back(&content.particle(leaf));
  }
  if (required.empty() || !only_required) required.insert(required.end(), optional.begin(), optional.end());
  return required;
}

}  // namespace xcsl::stream
