#pragma once

// Divides processor time among numbered accounts. Work is far too fine to be timed, so a thread only notes
// what it is working for, and a thread of the profiler looks now and then. It books there all the processor
// time that the other has used since the last look.

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <ctime>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

namespace xcsl::buffer {

using Account = std::uint32_t;
/// Nothing is booked here: the time goes to the next account that the thread is seen at. Otherwise short
/// bursts of work between waits would count too little.
constexpr Account waiting = 0;
constexpr Account overhead = 1;
constexpr Account first_own_account = 2;

/// While it lives, this thread works for that account. It needs no profiler.
class Booking {
 public:
  explicit Booking(Account account) : outer_(current()) { move_to(account); }
  Booking(const Booking&) = delete;
  Booking& operator=(const Booking&) = delete;
  ~Booking() { move_to(outer_); }

  static Account current() { return account_.load(std::memory_order_relaxed); }
  /// Until the innermost booking ends.
  static void move_to(Account account) { account_.store(account, std::memory_order_relaxed); }

 private:
  friend class Profiler;

  static inline constinit thread_local std::atomic<Account> account_{overhead};
  Account outer_;
};

class Profiler {
 public:
  /// While it lives, this thread's time counts for that profiler, if there is one.
  class Shift {
   public:
    explicit Shift(Profiler* profiler);
    Shift(const Shift&) = delete;
    Shift& operator=(const Shift&) = delete;
    ~Shift();

   private:
    friend class Profiler;

    Profiler* profiler_;
    Profiler* outer_;
    Booking booking_{overhead};
    const std::atomic<Account>& account_ = Booking::account_;
    clockid_t clock_{};
    std::int64_t booked_until_ = 0;
  };

  Profiler();
  Profiler(const Profiler&) = delete;
  Profiler& operator=(const Profiler&) = delete;
  /// All shifts must have ended.
  ~Profiler();

  /// That of this thread's shift, to be passed on to the threads that it starts. May be null.
  static Profiler* current();
  /// Of each account that was seen at work, its fraction of the time so far.
  std::map<Account, double> shares() const;

 private:
  void sample_until_ended();

  mutable std::mutex mutex_;
  std::condition_variable ended_;
  bool is_ending_ = false;
  std::vector<Shift*> shifts_;
  std::map<Account, std::int64_t> nanoseconds_;
  std::thread sampler_;
};

}  // namespace xcsl::buffer
