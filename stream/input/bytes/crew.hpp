#pragma once

#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "buffer/budget.hpp"

namespace xcsl::stream::input {

/// Threads that begin tasks in the order given. Its destructor waits for those that have begun.
class Crew {
 public:
  /// What a thread's stack and its part of the heap come to.
  static constexpr std::size_t thread_memory = std::size_t{128} << 10;

  Crew(unsigned most_threads, buffer::Budget& budget) : most_threads_(most_threads), budget_(budget) {}
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  /// Starts threads until there are `wanted`, as far as the budget and the system allow.
  void grow_to(std::size_t wanted);
  std::size_t size() const { return threads_.size(); }

  /// Needs a thread.
  std::future<bool> run(std::packaged_task<bool()> task);

 private:
  void work();

  std::size_t most_threads_;
  buffer::Budget& budget_;
  std::vector<std::thread> threads_;
  std::mutex mutex_;  // for all below
  std::condition_variable changed_;
  std::deque<std::packaged_task<bool()>> tasks_;
  bool is_dismissed_ = false;
};

}  // namespace xcsl::stream::input
