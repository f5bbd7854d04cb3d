#include "stream/common/pipeline.hpp"

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "buffer/profiler.hpp"
#include "stream/common/run_error.hpp"

namespace xcsl::stream {
namespace {

using buffer::Bytes;

constexpr std::size_t ring_size = 8;
constexpr std::size_t largest_kept_batch = std::size_t{256} << 10;
constexpr std::chrono::milliseconds stop_poll{50};

void recycle(Bytes& batch) { batch.capacity() > largest_kept_batch ? batch.release() : batch.clear(); }

class Ring {
 public:
  explicit Ring(buffer::Budget& budget) {
    while (slots_.size() < ring_size) slots_.emplace_back(budget);
  }

  void push(Bytes& batch) {
    // A batch with a huge value goes alone, so that there are never many of those.
    const bool is_huge = batch.capacity() > largest_kept_batch;
    const buffer::Booking idle(buffer::waiting);
    std::unique_lock lock(mutex_);
    // Waiting for half the ring, and not for one slot, saves most of the wake-ups.
    if (pushed_ - popped_ == ring_size)
      changed_.wait(lock, [&] { return halt || pushed_ - popped_ <= ring_size / 2; });
    if (halt) throw Stopped();
    slots_[pushed_++ % ring_size].swap(batch);
    changed_.notify_all();
    if (is_huge) changed_.wait(lock, [&] { return halt || pushed_ == popped_; });
  }

  void finish(std::exception_ptr error) {
    const std::lock_guard lock(mutex_);
    finished_ = true;
    error_ = std::move(error);
    changed_.notify_all();
  }

  void drain(const BatchConsumer& consume, const std::atomic<bool>& stop) {
    std::unique_lock lock(mutex_);
    while (!finished_ || pushed_ != popped_) {
      if (stop) throw Stopped();
      if (pushed_ == popped_) {
        const buffer::Booking idle(buffer::waiting);
        changed_.wait_for(lock, stop_poll);
        continue;
      }
      Bytes& batch = slots_[popped_ % ring_size];
      lock.unlock();
      consume(batch.view());
      recycle(batch);
      lock.lock();
      if (pushed_ - ++popped_ <= ring_size / 2) changed_.notify_all();
    }
    if (error_) std::rethrow_exception(error_);
  }

  void abandon() {
    const std::lock_guard lock(mutex_);
    halt = true;
    changed_.notify_all();
  }

  std::atomic<bool> halt{false};

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Bytes> slots_;
  std::size_t pushed_ = 0;
  std::size_t popped_ = 0;
  bool finished_ = false;
  std::exception_ptr error_;
};

}  // namespace

BatchOutlet direct_outlet(BatchConsumer consume) {
  return [consume = std::move(consume)](Bytes& batch) {
    try {
      consume(batch.view());
    } catch (...) {
      batch.clear();
      throw;
    }
    recycle(batch);
  };
}

void run_pipeline(const BatchProducer& produce, const BatchConsumer& consume, const std::atomic<bool>& stop,
                  buffer::Budget& budget) {
  Ring ring(budget);
  const std::jthread producer([&, profiler = buffer::Profiler::current()] {
    const buffer::Profiler::Shift shift(profiler);
    try {
      produce([&](Bytes& batch) { ring.push(batch); }, ring.halt);
      ring.finish(nullptr);
    } catch (...) {
      ring.finish(std::current_exception());
    }
  });
  try {
    ring.drain(consume, stop);
  } catch (...) {
    ring.abandon();
    throw;
  }
}

}  // namespace xcsl::stream
