#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace xcsl::buffer {

/// Some threads, of which the owner's is number 0: it runs tasks whenever it would otherwise wait. Only the
/// owner may call these functions. The others start with the first task.
class Workers {
 public:
  using Task = std::function<void(unsigned worker)>;
  using Step = std::function<void(std::size_t index, unsigned slot)>;

  explicit Workers(unsigned count) : count_(count) {}
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers();

  unsigned count() const { return count_; }

  /// Tasks start in the order they were posted, and must not throw.
  void post(Task task);
  /// `is_done` may change only in a task.
  void work_until(const std::function<bool()>& is_done);
  /// Until no task is left.
  void drain();

  /// Runs `step` for each index below `count`, ahead of the posted tasks and at most `slots` at once. No two
  /// that run at once have the same slot. Throws what a step has thrown.
  void for_each(std::size_t count, std::size_t slots, const Step& step);

  /// The processor time of all tasks and steps so far, which more threads could share.
  std::chrono::nanoseconds parallel_time() const { return std::chrono::nanoseconds(parallel_time_); }

 private:
  struct Loop;

  void start_threads();
  void run_next(std::unique_lock<std::mutex>& lock, unsigned worker);
  void run_timed(const Task& task, unsigned worker);

  const unsigned count_;
  std::mutex mutex_;
  std::condition_variable has_task_;
  std::condition_variable task_ended_;
  std::deque<Task> tasks_;
  unsigned running_ = 0;
  bool has_started_ = false;
  bool is_ending_ = false;
  std::atomic<std::int64_t> parallel_time_{0};
  std::vector<std::jthread> threads_;
};

}  // namespace xcsl::buffer
