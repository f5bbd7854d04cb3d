#include "buffer/workers.hpp"

#include <algorithm>
#include <ctime>
#include <memory>
#include <system_error>
#include <utility>

#include "buffer/profiler.hpp"

namespace xcsl::buffer {
namespace {

std::int64_t thread_nanoseconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return time.tv_sec * 1'000'000'000 + time.tv_nsec;
}

}  // namespace

/// One call of `for_each`. A helper may start after that has returned, and then finds nothing to do.
struct Workers::Loop {
  void run(unsigned slot) {
    const Booking working(account);
    std::unique_lock lock(mutex);
    while (next < count) {
      const std::size_t index = next++;
      ++running;
      lock.unlock();
      std::exception_ptr thrown;
      try {
        (*step)(index, slot);
      } catch (...) {
        thrown = std::current_exception();
      }
      lock.lock();
      --running;
      if (thrown && !error) {
        error = std::move(thrown);
        next = count;
      }
    }
    if (running == 0) ended.notify_one();
  }

  const Step* step = nullptr;
  Account account = Booking::current();
  std::size_t count = 0;
  std::mutex mutex;
  std::condition_variable ended;
  std::size_t next = 0;
  unsigned running = 0;
  std::exception_ptr error;
};

Workers::~Workers() {
  const std::lock_guard lock(mutex_);
  is_ending_ = true;
  has_task_.notify_all();
}

void Workers::start_threads() {
  if (std::exchange(has_started_, true)) return;
  const auto serve = [this, profiler = Profiler::current()](unsigned worker) {
    const Profiler::Shift shift(profiler);
    const Booking idle(waiting);
    std::unique_lock lock(mutex_);
    while (!is_ending_) tasks_.empty() ? has_task_.wait(lock) : run_next(lock, worker);
  };
  try {
    for (unsigned worker = 1; worker < count_; ++worker) threads_.emplace_back(serve, worker);
  } catch (const std::system_error&) {
    // Those that there are do the work, if need be the owner alone.
  }
}

void Workers::run_timed(const Task& task, unsigned worker) {
  const Booking working(overhead);
  const std::int64_t before = thread_nanoseconds();
  task(worker);
  parallel_time_ += thread_nanoseconds() - before;
}

void Workers::run_next(std::unique_lock<std::mutex>& lock, unsigned worker) {
  {
    const Task task = std::move(tasks_.front());
    tasks_.pop_front();
    ++running_;
    lock.unlock();
    run_timed(task, worker);
  }
  lock.lock();
  --running_;
  task_ended_.notify_one();
}

void Workers::post(Task task) {
  start_threads();
  {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  has_task_.notify_one();
}

void Workers::work_until(const std::function<bool()>& is_done) {
  const Booking idle(waiting);
  std::unique_lock lock(mutex_);
  while (!is_done()) tasks_.empty() ? task_ended_.wait(lock) : run_next(lock, 0);
}

void Workers::drain() {
  work_until([this] { return tasks_.empty() && running_ == 0; });
}

void Workers::for_each(std::size_t count, std::size_t slots, const Step& step) {
  const auto used = static_cast<unsigned>(std::min<std::size_t>({count_, count, slots}));
  const auto loop = std::make_shared<Loop>();
  loop->step = &step;
  loop->count = count;
  if (used > 1) {
    start_threads();
    const std::lock_guard lock(mutex_);
    for (unsigned slot = 1; slot < used; ++slot)
      tasks_.emplace_front([loop, slot](unsigned) { loop->run(slot); });
    has_task_.notify_all();
  }
  run_timed([&](unsigned) { loop->run(0); }, 0);
  const Booking idle(waiting);
  std::unique_lock lock(loop->mutex);
  loop->ended.wait(lock, [&] { return loop->running == 0; });
  if (loop->error) std::rethrow_exception(std::exchange(loop->error, nullptr));
}

}  // namespace xcsl::buffer
