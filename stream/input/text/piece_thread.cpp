#include "stream/input/text/piece_thread.hpp"

#include <thread>

#include "stream/common/run_error.hpp"

namespace xcsl::stream::input {
namespace {

constexpr std::size_t slot_count = 12;

}  // namespace

PieceThread::PieceThread(buffer::Budget& budget) {
  for (std::size_t i = 0; i < slot_count; ++i) slots_.push_back({Piece::Kind::text, buffer::Bytes(budget)});
}

void PieceThread::run(const std::function<void()>& produce, const PieceOutput& consume) {
  std::exception_ptr failure;
  std::jthread producer([&] {
    try {
      produce();
    } catch (...) {
      failure = std::current_exception();
    }
    const std::lock_guard lock(mutex_);
    ended_ = true;
    changed_.notify_one();
  });
  try {
    consume_all(consume);
  } catch (...) {
    const std::lock_guard lock(mutex_);
    abandoned_ = true;
    changed_.notify_one();
    throw;
  }
  producer.join();
  if (failure) std::rethrow_exception(failure);
}

void PieceThread::consume_all(const PieceOutput& consume) {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return taken_ != put_ || ended_; });
    if (taken_ == put_) return;
    const Slot& slot = slots_[taken_ % slot_count];
    lock.unlock();
    consume({slot.kind, slot.content.view()});
    lock.lock();
    // A thread is dear to wake, so the producer sleeps until half the slots are free.
    if (put_ - ++taken_ == slot_count / 2) changed_.notify_one();
  }
}

void PieceThread::put(Piece piece) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return put_ - taken_ < slot_count || abandoned_; });
  check_wanted();
  Slot& slot = slots_[put_ % slot_count];
  lock.unlock();
  slot.kind = piece.kind;
  slot.content.assign(piece.content);
  lock.lock();
  ++put_;
  lock.unlock();
  changed_.notify_one();
}

void PieceThread::check_wanted() const {
  if (abandoned_) throw Stopped();
}

}  // namespace xcsl::stream::input
