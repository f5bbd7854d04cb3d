#include "stream/api/relay.hpp"

#include <utility>

#include "stream/api/violation_record.hpp"

namespace xcsl::stream {
namespace {

// What bookkeeping and the allocator add, at most.
constexpr std::size_t event_overhead = 96;
constexpr std::size_t backlog_overhead = 2048;

}  // namespace

Relay::Relay(std::size_t jobs, std::size_t memory, Job::Outlet outlet, Done done)
    : jobs_(jobs), memory_(memory), outlet_(std::move(outlet)), done_(std::move(done)) {}

std::optional<std::size_t> Relay::claim() {
  std::unique_lock lock(mutex_);
  advanced_.wait(lock, [&] { return abandoned_ || backlogs_.empty() || held_ < memory_; });
  const std::size_t job = oldest_ + backlogs_.size();
  if (abandoned_ || job >= jobs_) return std::nullopt;
  backlogs_.emplace_back();
  held_ += backlog_overhead;
  return job;
}

Job::Outlet Relay::outlet_for(std::size_t job) {
  const auto violation = [this, job](const Violation& found) {
    std::unique_lock lock(mutex_);
    if (has_turn(job, lock)) return speak([&] { outlet_.violation(found); });
    std::string record;
    append_record(found, record);
    hold(job, {false, std::move(record)});
  };
  const auto warning = [this, job](std::string_view text) {
    std::unique_lock lock(mutex_);
    if (has_turn(job, lock)) return speak([&] { outlet_.warning(text); });
    hold(job, {true, std::string(text)});
  };
  return {violation, warning};
}

/// Waits until the job may either speak or be held back.
bool Relay::has_turn(std::size_t job, std::unique_lock<std::mutex>& lock) {
  advanced_.wait(lock, [&] { return abandoned_ || job == oldest_ || held_ < memory_; });
  return abandoned_ || job == oldest_;
}

void Relay::hold(std::size_t job, Event event) {
  held_ += event.bytes.capacity() + event_overhead;
  backlogs_[job - oldest_].events.push_back(std::move(event));
}

void Relay::release(Backlog& backlog) {
  std::vector<Detail> details;
  for (; !backlog.events.empty(); backlog.events.pop_front()) {
    const Event& event = backlog.events.front();
    held_ -= event.bytes.capacity() + event_overhead;
    if (event.is_warning) {
      outlet_.warning(event.bytes);
    } else {
      outlet_.violation(read_record(event.bytes, details));
    }
  }
}

/// A listener that has thrown is not called again.
void Relay::speak(const std::function<void()>& action) {
  if (std::exchange(abandoned_, true)) return;
  action();
  abandoned_ = false;
}

void Relay::finish(std::size_t job, InputResult result) {
  const std::scoped_lock lock(mutex_);
  speak([&] {
    backlogs_[job - oldest_].result = std::move(result);
    while (!backlogs_.empty() && backlogs_.front().result) {
      done_(std::move(*backlogs_.front().result));
      backlogs_.pop_front();
      held_ -= backlog_overhead;
      ++oldest_;
      if (!backlogs_.empty()) release(backlogs_.front());
    }
  });
  advanced_.notify_all();
}

void Relay::close() {
  const std::scoped_lock lock(mutex_);
  jobs_ = 0;
}

void Relay::abandon() {
  const std::scoped_lock lock(mutex_);
  abandoned_ = true;
  advanced_.notify_all();
}

}  // namespace xcsl::stream
