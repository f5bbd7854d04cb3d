#include "stream/input/bytes/unpacked_source.hpp"

#include "buffer/profiler.hpp"
#include "stream/common/run_error.hpp"
#include "stream/input/bytes/decompressor.hpp"
#include "stream/input/bytes/peeked_source.hpp"

namespace xcsl::stream::input {
namespace {

constexpr std::size_t blocks_ahead = 6;
constexpr std::size_t for_decompressor = 2 * block_size;
constexpr std::size_t for_blocks = (blocks_ahead + 1) * block_size + for_decompressor;

}  // namespace

UnpackedSource::UnpackedSource(ByteSource& packed, buffer::Budget& budget, Parallelism parallelism)
    : budget_(budget) {
  charge_.raise_to(for_blocks);
  thread_ = std::jthread(
      [this, &packed, parallelism = std::move(parallelism), profiler = buffer::Profiler::current()] {
        const buffer::Profiler::Shift shift(profiler);
        std::exception_ptr failure;
        try {
          unpack(packed, parallelism);
        } catch (...) {
          failure = std::current_exception();
        }
        const std::scoped_lock lock(mutex_);
        failure_ = std::move(failure);
        has_ended_ = true;
        changed_.notify_all();
      });
}

UnpackedSource::~UnpackedSource() {
  const std::scoped_lock lock(mutex_);
  halt_ = true;
  changed_.notify_all();
}

void UnpackedSource::unpack(ByteSource& packed, const Parallelism& parallelism) {
  buffer::Budget own(for_decompressor + block_size);
  Decompressor decompressor(
      own, budget_.available(), [this](std::size_t window) { charge_.raise_to(for_blocks + window); },
      [this](std::string_view text) { push(text); }, parallelism);
  while (true) {
    if (!packed.ready({}))
      decompressor.catch_up([&](std::chrono::milliseconds patience) { return packed.ready(patience); });
    await(packed, &halt_);
    const std::string_view block = packed.read();
    if (block.empty()) return decompressor.finish();
    decompressor.feed(block);
  }
}

void UnpackedSource::push(std::string_view text) {
  std::string block(text);
  const buffer::Booking idle(buffer::waiting);
  std::unique_lock lock(mutex_);
  // Waiting for half of the blocks, and not for one, saves most of the wake-ups.
  if (blocks_.size() == blocks_ahead)
    changed_.wait(lock, [&] { return halt_ || blocks_.size() <= blocks_ahead / 2; });
  if (halt_) throw Stopped();
  blocks_.push_back(std::move(block));
  changed_.notify_all();
}

bool UnpackedSource::ready(std::chrono::milliseconds patience) const {
  const buffer::Booking idle(buffer::waiting);
  std::unique_lock lock(mutex_);
  return changed_.wait_for(lock, patience, [&] { return has_news(); });
}

std::string_view UnpackedSource::read() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return has_news(); });
  if (blocks_.empty()) {
    if (failure_) std::rethrow_exception(failure_);
    return {};
  }
  current_ = std::move(blocks_.front());
  blocks_.pop_front();
  if (blocks_.size() <= blocks_ahead / 2) changed_.notify_all();
  return current_;
}

}  // namespace xcsl::stream::input
