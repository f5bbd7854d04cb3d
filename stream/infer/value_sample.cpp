#include "stream/infer/value_sample.hpp"

#include <algorithm>
#include <bit>

namespace xcsl::stream::infer {
namespace {

constexpr std::size_t fewest_slots = 8;

std::size_t room_in(std::size_t slots) { return slots / 4 * 3; }

}  // namespace

SamplePool::SamplePool(std::size_t memory)
    : budget_(memory),
      largest_table_(std::bit_floor(std::min(memory / 8, std::size_t{16} << 20))),
      limit_(memory - largest_table_) {}

void SamplePool::give_up(std::size_t bytes) {
  limit_ -= std::min(bytes, limit_);
  make_room(0);
}

bool SamplePool::make_room(std::size_t bytes) {
  while (budget_.used() + bytes > limit_) {
    if (!thin_largest(std::max(bytes, fewest_slots * sizeof(ValueSample::Slot)))) return false;
  }
  return true;
}

bool SamplePool::thin_largest(std::size_t above) {
  const auto largest = std::ranges::max_element(samples_, {}, &ValueSample::bytes);
  if (largest == samples_.end() || (*largest)->bytes() <= above) return false;
  (*largest)->rebuild((*largest)->slots_.size() / 2);
  return true;
}

ValueSample::ValueSample(SamplePool& pool, std::size_t most_slots)
    : pool_(pool),
      most_slots_(std::min(most_slots, pool.largest_table_ / sizeof(Slot))),
      slots_(pool.budget_) {
  pool.make_room(fewest_slots * sizeof(Slot));
  slots_.resize(fewest_slots);
  pool.samples_.push_back(this);
}

void ValueSample::drop() {
  is_dropped_ = true;
  slots_ = buffer::Vector<Slot>(pool_.budget_);
  size_ = rows_ = 0;
}

std::size_t ValueSample::position_of(std::uint64_t hash) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t at = hash & mask;
  while (slots_[at].count != 0 && slots_[at].hash != hash) at = (at + 1) & mask;
  return at;
}

void ValueSample::insert(std::uint64_t hash) {
  Slot& slot = slots_[position_of(hash)];
  slot.hash = hash;
  ++rows_;
  if (slot.count++ != 0 || ++size_ <= room_in(slots_.size())) return;
  const bool may_grow = slots_.size() < most_slots_ && pool_.make_room(2 * bytes());
  rebuild(may_grow ? 2 * slots_.size() : slots_.size());
}

void ValueSample::rebuild(std::size_t slots) {
  const auto is_kept = [this](const Slot& slot) { return slot.count != 0 && covers(slot.hash); };
  while (size_ > room_in(slots)) {
    ++level_;
    size_ = static_cast<std::uint64_t>(std::ranges::count_if(slots_, is_kept));
  }
  buffer::Vector<Slot> old(slots, pool_.budget_);
  slots_.swap(old);
  rows_ = 0;
  for (const Slot& slot : old) {
    if (!is_kept(slot)) continue;
    slots_[position_of(slot.hash)] = slot;
    rows_ += slot.count;
  }
}

double ValueSample::equal_pairs() const {
  double pairs = 0;
  for (const Slot& slot : slots_) {
    const auto count = static_cast<double>(slot.count);
    pairs += count * (count - 1) / 2;
  }
  return pairs * static_cast<double>(std::uint64_t{1} << level_);
}

ValueSample::Overlap ValueSample::look_up_in(const ValueSample& keys) const {
  constexpr std::uint64_t patience = 32;
  Overlap overlap;
  if (keys.is_dropped_) return overlap;
  std::uint64_t missing_values = 0;
  for (const Slot& slot : slots_) {
    if (slot.count == 0 || !keys.covers(slot.hash)) continue;
    overlap.rows += slot.count;
    if (keys.slots_[keys.position_of(slot.hash)].count != 0) {
      ++overlap.found_values;
      continue;
    }
    overlap.missing_rows += slot.count;
    if (++missing_values > patience + 16 * overlap.found_values) return {overlap.rows, overlap.rows};
  }
  return overlap;
}

}  // namespace xcsl::stream::infer
