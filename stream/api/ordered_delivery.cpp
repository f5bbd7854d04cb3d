#include "stream/api/ordered_delivery.hpp"

#include <utility>

#include "buffer/profiler.hpp"
#include "stream/api/violation_record.hpp"

namespace xcsl::stream {
namespace {

// What bookkeeping and the allocator add, at most.
constexpr std::size_t event_overhead = 96;
constexpr std::size_t backlog_overhead = 2048;

}  // namespace

OrderedDelivery::OrderedDelivery(std::size_t validations, std::size_t memory, InputValidation::Outlet outlet,
                                 Done done)
    : validations_(validations), memory_(memory), outlet_(std::move(outlet)), done_(std::move(done)) {}

std::optional<std::size_t> OrderedDelivery::claim() {
  const buffer::Booking idle(buffer::waiting);
  std::unique_lock lock(mutex_);
  advanced_.wait(lock, [&] { return abandoned_ || backlogs_.empty() || held_ < memory_; });
  const std::size_t validation = oldest_ + backlogs_.size();
  if (abandoned_ || validation >= validations_) return std::nullopt;
  backlogs_.emplace_back();
  held_ += backlog_overhead;
  return validation;
}

InputValidation::Outlet OrderedDelivery::outlet_for(std::size_t validation) {
  const auto violation = [this, validation](const Violation& found) {
    std::unique_lock lock(mutex_);
    if (has_turn(validation, lock)) return deliver([&] { outlet_.violation(found); });
    std::string record;
    append_record(found, record);
    hold(validation, {false, std::move(record)});
  };
  const auto warning = [this, validation](std::string_view text) {
    std::unique_lock lock(mutex_);
    if (has_turn(validation, lock)) return deliver([&] { outlet_.warning(text); });
    hold(validation, {true, std::string(text)});
  };
  return {violation, warning};
}

/// Waits until the validation may either be delivered or be held back.
bool OrderedDelivery::has_turn(std::size_t validation, std::unique_lock<std::mutex>& lock) {
  const buffer::Booking idle(buffer::waiting);
  advanced_.wait(lock, [&] { return abandoned_ || validation == oldest_ || held_ < memory_; });
  return abandoned_ || validation == oldest_;
}

void OrderedDelivery::hold(std::size_t validation, Event event) {
  held_ += event.bytes.capacity() + event_overhead;
  backlogs_[validation - oldest_].events.push_back(std::move(event));
}

void OrderedDelivery::release(Backlog& backlog) {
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
void OrderedDelivery::deliver(const std::function<void()>& action) {
  if (std::exchange(abandoned_, true)) return;
  action();
  abandoned_ = false;
}

void OrderedDelivery::finish(std::size_t validation, InputOutcome outcome) {
  const std::scoped_lock lock(mutex_);
  const auto size_of = [](const InputOutcome& held) { return held.tallies.size() * sizeof(RuleTally); };
  bool goes_on = true;
  deliver([&] {
    held_ += size_of(outcome);
    backlogs_[validation - oldest_].outcome = std::move(outcome);
    while (goes_on && !backlogs_.empty() && backlogs_.front().outcome) {
      held_ -= backlog_overhead + size_of(*backlogs_.front().outcome);
      goes_on = done_(std::move(*backlogs_.front().outcome));
      backlogs_.pop_front();
      ++oldest_;
      if (goes_on && !backlogs_.empty()) release(backlogs_.front());
    }
  });
  abandoned_ = abandoned_ || !goes_on;
  advanced_.notify_all();
}

void OrderedDelivery::close() {
  const std::scoped_lock lock(mutex_);
  validations_ = 0;
}

void OrderedDelivery::abandon() {
  const std::scoped_lock lock(mutex_);
  abandoned_ = true;
  advanced_.notify_all();
}

}  // namespace xcsl::stream
