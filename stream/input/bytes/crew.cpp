#include "stream/input/bytes/crew.hpp"

#include <algorithm>
#include <system_error>

#include "buffer/profiler.hpp"

namespace xcsl::stream::input {

Crew::~Crew() {
  {
    const std::lock_guard lock(mutex_);
    is_dismissed_ = true;
  }
  changed_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  budget_.release(size() * thread_memory);
}

void Crew::grow_to(std::size_t wanted) {
  while (size() < std::min(wanted, most_threads_) && budget_.try_charge(thread_memory)) {
    try {
      threads_.emplace_back([this, profiler = buffer::Profiler::current()] {
        const buffer::Profiler::Shift shift(profiler);
        work();
      });
    } catch (const std::system_error&) {
      budget_.release(thread_memory);
      most_threads_ = size();
    }
  }
}

std::future<bool> Crew::run(std::packaged_task<bool()> task) {
  std::future<bool> result = task.get_future();
  {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  changed_.notify_one();
  return result;
}

void Crew::work() {
  const buffer::Booking idle(buffer::waiting);
  while (true) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return is_dismissed_ || !tasks_.empty(); });
    if (is_dismissed_) return;
    std::packaged_task<bool()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    const buffer::Booking working(buffer::overhead);
    task();
  }
}

}  // namespace xcsl::stream::input
