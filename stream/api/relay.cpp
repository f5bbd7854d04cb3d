#include "stream/api/relay.hpp"

#include <utility>

#include "stream/api/violation_record.hpp"

namespace xcsl::stream {
namespace {

// What bookkeeping and the allocator add, at most.
constexpr std::size_t event_overhead = 96;
constexpr std::size_t backlog_overhead = 2048;

}  // namespace

Relay::Relay(std::size_t judgements, std::size_t memory, Judgement::Outlet outlet, Done done)
    : judgements_(judgements), memory_(memory), outlet_(std::move(outlet)), done_(std::move(done)) {}

std::optional<std::size_t> Relay::claim() {
  std::unique_lock lock(mutex_);
  advanced_.wait(lock, [&] { return abandoned_ || backlogs_.empty() || held_ < memory_; });
  const std::size_t judgement = oldest_ + backlogs_.size();
  if (abandoned_ || judgement >= judgements_) return std::nullopt;
  backlogs_.emplace_back();
  held_ += backlog_overhead;
  return judgement;
}

Judgement::Outlet Relay::outlet_for(std::size_t judgement) {
  const auto violation = [this, judgement](const Violation& found) {
    std::unique_lock lock(mutex_);
    if (has_turn(judgement, lock)) return speak([&] { outlet_.violation(found); });
    std::string record;
    append_record(found, record);
    hold(judgement, {false, std::move(record)});
  };
  const auto warning = [this, judgement](std::string_view text) {
    std::unique_lock lock(mutex_);
    if (has_turn(judgement, lock)) return speak([&] { outlet_.warning(text); });
    hold(judgement, {true, std::string(text)});
  };
  return {violation, warning};
}

/// Waits until the judgement may either speak or be held back.
bool Relay::has_turn(std::size_t judgement, std::unique_lock<std::mutex>& lock) {
  advanced_.wait(lock, [&] { return abandoned_ || judgement == oldest_ || held_ < memory_; });
  return abandoned_ || judgement == oldest_;
}

void Relay::hold(std::size_t judgement, Event event) {
  held_ += event.bytes.capacity() + event_overhead;
  backlogs_[judgement - oldest_].events.push_back(std::move(event));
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

void Relay::finish(std::size_t judgement, InputResult result) {
  const std::scoped_lock lock(mutex_);
  speak([&] {
    backlogs_[judgement - oldest_].result = std::move(result);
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
  judgements_ = 0;
}

void Relay::abandon() {
  const std::scoped_lock lock(mutex_);
  abandoned_ = true;
  advanced_.notify_all();
}

}  // namespace xcsl::stream
