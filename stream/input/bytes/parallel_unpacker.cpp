// The splitter guesses where the sections of the input end. Each parcel of them is unpacked from the seam
// guessed before it, and is sound if its decoder arrives at the seam guessed after it. The first seam is the
// serial codec's, so each parcel in a row of sound ones has started from the truth.
//
// How many parcels are under way depends on the memory that they are expected to take. One that needs more
// than the budget has left counts as not sound. Tested in tests/input/unpacking_test.cpp.

#include "stream/input/bytes/parallel_unpacker.hpp"

#include <algorithm>

#include "buffer/profiler.hpp"
#include "stream/input/bytes/input_file.hpp"

namespace xcsl::stream::input {
namespace {

/// So that a thread has a parcel to go on with while its last one is delivered.
constexpr std::size_t parcels_per_thread = 2;
/// How long in all an unfinished parcel may wait for input, with no other under way.
constexpr std::chrono::milliseconds patience_for_input{100};

}  // namespace

ParallelUnpacker::ParallelUnpacker(const Compression& compression, Parallelism parallelism, Outlets outlets)
    : compression_(compression),
      parallelism_(std::move(parallelism)),
      outlets_(std::move(outlets)),
      pending_(*parallelism_.budget),
      piece_(*parallelism_.budget),
      crew_(parallelism_.threads, *parallelism_.budget) {}

void ParallelUnpacker::take_over(const Handover& handover) {
  try {
    piece_.reserve(block_size);
  } catch (const buffer::OutOfBudget&) {
    return;
  }
  splitter_ = compression_.make_splitter(handover.seam);
  seam_ = handover.seam;
  offset_ = handover.offset;
  window_ = handover.window;
  expansion_ = handover.expansion;
  measured_ = 0;
  waited_ = {};
}

void ParallelUnpacker::feed(std::string_view packed) {
  try {
    pending_.append(packed);
  } catch (const buffer::OutOfBudget&) {
    deliver_all();
    return give_back_rest(packed);
  }
  if (!split() || !deliver_finished()) withdraw();
}

void ParallelUnpacker::catch_up(const InputProbe& has_input) {
  using std::chrono::milliseconds, std::chrono::steady_clock;
  while (!busy_.empty()) {
    if (has_input(milliseconds(1))) return;
    if (!deliver_finished()) return withdraw();
  }
  if (waited_ < patience_for_input) {
    const steady_clock::time_point start = steady_clock::now();
    const bool has_come = has_input(std::chrono::ceil<milliseconds>(patience_for_input - waited_));
    waited_ += steady_clock::now() - start;
    if (has_come) return;
  }
  withdraw();
}

void ParallelUnpacker::withdraw() {
  deliver_all();
  give_back_rest();
}

bool ParallelUnpacker::split() {
  while (true) {
    const std::size_t size = splitter_->measure(pending_.view(measured_));
    if (size == Splitter::unknowable) return false;
    // Unless two parcels fit, threads gain nothing.
    const std::size_t known = size == Splitter::incomplete ? pending_.size() : measured_ + size;
    if (2 * memory_for(known) > memory_for_parcels()) return false;
    if (known > block_size) claim_budget();
    if (size == Splitter::incomplete) return true;
    measured_ += size;
    const double text_size = static_cast<double>(measured_) * expansion_;
    if (text_size >= static_cast<double>(parallelism_.parcel_size) && !dispatch()) return false;
  }
}

bool ParallelUnpacker::dispatch() {
  claim_budget();
  Slot slot;
  if (!make_room(slot, memory_for(measured_))) return false;
  crew_.grow_to(busy_.size() + 1);
  if (crew_.size() == 0) return false;
  try {
    if (!slot.parcel) slot.parcel = std::make_unique<Parcel>(compression_, *parallelism_.budget, window_);
    slot.parcel->load(pending_.view().substr(0, measured_), seam_, splitter_->seam());
  } catch (const buffer::OutOfBudget&) {
    return false;
  }
  allowed_ += slot.allowance;
  Slot& queued = busy_.emplace_back(std::move(slot));
  queued.is_sound = crew_.run(std::packaged_task<bool()>(
      [this, parcel = queued.parcel.get()] { return parcel->unpack(cancelled_); }));

  const std::string_view rest = pending_.view(measured_);
  std::copy(rest.begin(), rest.end(), pending_.data());
  pending_.truncate(rest.size());
  seam_ = splitter_->seam();
  measured_ = 0;
  waited_ = {};
  return true;
}

/// Gives `slot` its allowance, and a used parcel if one suits, as new pages are slow.
bool ParallelUnpacker::make_room(Slot& slot, std::size_t need) {
  if (busy_.size() >= parcels_per_thread * parallelism_.threads && !deliver_oldest()) return false;
  const auto fits = [this](std::size_t bytes) { return allowed_ + bytes <= memory_for_parcels(); };
  while (true) {
    while (!idle_.empty()) {
      Slot used = std::move(idle_.back());
      idle_.pop_back();
      allowed_ -= used.allowance;
      used.allowance = std::max(need, used.parcel->footprint());
      if (used.allowance > 2 * need || !fits(used.allowance)) continue;
      slot = std::move(used);
      return true;
    }
    if (fits(need)) break;
    if (busy_.empty() || !deliver_oldest()) return false;
  }
  slot.allowance = need;
  return true;
}

bool ParallelUnpacker::deliver_oldest() {
  if (!has_failed_) {
    const buffer::Booking idle(buffer::waiting);
    has_failed_ = !busy_.front().is_sound.get();
  }
  if (has_failed_) return false;
  const Parcel& parcel = *idle_.emplace_back(std::move(busy_.front())).parcel;
  busy_.pop_front();
  offset_ += parcel.sections().size();
  const double expansion =
      static_cast<double>(parcel.text().size()) / static_cast<double>(parcel.sections().size());
  expansion_ = std::max({expansion, (expansion + expansion_) / 2, 1.0});
  outlets_.deliver(parcel);
  return true;
}

bool ParallelUnpacker::deliver_finished() {
  while (!busy_.empty() &&
         busy_.front().is_sound.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
    if (!deliver_oldest()) return false;
  }
  return true;
}

void ParallelUnpacker::deliver_all() {
  while (!busy_.empty() && deliver_oldest()) continue;
}

void ParallelUnpacker::claim_budget() {
  if (const auto claim = std::exchange(parallelism_.claim_budget, {})) claim();
}

/// With half as much again for the text, whose size is a guess.
std::size_t ParallelUnpacker::memory_for(std::size_t packed_size) const {
  return window_ + 2 * block_size +
         static_cast<std::size_t>(static_cast<double>(packed_size) * (1 + 1.5 * expansion_));
}

/// Leaves enough for the pending input to grow, and for one more thread.
std::size_t ParallelUnpacker::memory_for_parcels() const {
  const std::size_t limit = parallelism_.budget->limit();
  const std::size_t others =
      2 * pending_.capacity() + piece_.capacity() + (crew_.size() + 1) * Crew::thread_memory;
  return limit - std::min(others, limit);
}

/// What a library makes of damaged data depends on how that is cut, so it is cut as a file is when it is
/// read.
void ParallelUnpacker::give_back_rest(std::string_view latest) {
  splitter_.reset();
  cancelled_ = true;
  for (const Slot& slot : busy_) {
    if (slot.is_sound.valid()) slot.is_sound.wait();
  }
  cancelled_ = has_failed_ = false;
  const std::deque<Slot> undelivered = std::exchange(busy_, {});
  const buffer::Bytes pending = std::move(pending_);
  idle_.clear();
  allowed_ = 0;

  piece_.clear();
  const auto give_back = [this](std::string_view packed) {
    while (!packed.empty()) {
      const std::string_view more = packed.substr(0, block_size - offset_ % block_size);
      packed.remove_prefix(more.size());
      piece_.append(more);
      offset_ += more.size();
      if (offset_ % block_size != 0) return;
      outlets_.give_back(piece_.view());
      piece_.clear();
    }
  };
  for (const Slot& slot : undelivered) give_back(slot.parcel->sections());
  give_back(pending.view());
  give_back(latest);
  outlets_.give_back(piece_.view());
}

}  // namespace xcsl::stream::input
