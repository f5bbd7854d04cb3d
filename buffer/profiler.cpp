#include "buffer/profiler.hpp"

#include <pthread.h>

#include <algorithm>
#include <chrono>
#include <system_error>
#include <utility>

namespace xcsl::buffer {
namespace {

// The pauses between samples grow, as a long run has enough of them anyway.
constexpr std::chrono::microseconds first_pause{500};
constexpr std::chrono::microseconds pause_growth{1};
constexpr std::chrono::microseconds longest_pause{10'000};

thread_local Profiler* profiler_of_thread = nullptr;

std::int64_t nanoseconds_of(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return time.tv_sec * 1'000'000'000 + time.tv_nsec;
}

}  // namespace

Profiler::Shift::Shift(Profiler* profiler) : profiler_(profiler), outer_(profiler_of_thread) {
  if (profiler_ != nullptr && pthread_getcpuclockid(pthread_self(), &clock_) == 0) {
    booked_until_ = nanoseconds_of(clock_);
    const std::lock_guard lock(profiler_->mutex_);
    profiler_->shifts_.push_back(this);
  }
  profiler_of_thread = profiler_;
}

Profiler::Shift::~Shift() {
  profiler_of_thread = outer_;
  if (profiler_ == nullptr) return;
  const std::lock_guard lock(profiler_->mutex_);
  std::erase(profiler_->shifts_, this);
}

Profiler::Profiler() {
  try {
    sampler_ = std::thread([this] { sample_until_ended(); });
  } catch (const std::system_error&) {
    // The run matters more than its profile.
  }
}

Profiler::~Profiler() {
  {
    const std::lock_guard lock(mutex_);
    is_ending_ = true;
  }
  ended_.notify_one();
  if (sampler_.joinable()) sampler_.join();
}

Profiler* Profiler::current() { return profiler_of_thread; }

void Profiler::sample_until_ended() try {
  std::unique_lock lock(mutex_);
  for (auto pause = first_pause; !ended_.wait_for(lock, pause, [this] { return is_ending_; });
       pause = std::min(pause + pause_growth, longest_pause)) {
    for (Shift* const shift : shifts_) {
      const Account account = shift->account_.load(std::memory_order_relaxed);
      if (account == waiting) continue;
      const std::int64_t now = nanoseconds_of(shift->clock_);
      if (now > shift->booked_until_) nanoseconds_[account] += now - std::exchange(shift->booked_until_, now);
    }
  }
} catch (const std::bad_alloc&) {
  // The samples so far still hold.
}

std::map<Account, double> Profiler::shares() const {
  const std::lock_guard lock(mutex_);
  double total = 0;
  for (const auto& [account, time] : nanoseconds_) total += static_cast<double>(time);
  std::map<Account, double> shares;
  for (const auto& [account, time] : nanoseconds_) shares[account] = static_cast<double>(time) / total;
  return shares;
}

}  // namespace xcsl::buffer
