#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include "stream/api/input_validation.hpp"

namespace xcsl::stream {

/// Lets inputs be validated side by side, and reported as if they ran one after another. What the oldest
/// unfinished one finds is delivered at once. What the others find is held back, and they wait when that
/// fills `memory`. Thread-safe.
class OrderedDelivery {
 public:
  /// Returns false to have nothing more passed on.
  using Done = std::function<bool(InputOutcome)>;

  OrderedDelivery(std::size_t validations, std::size_t memory, InputValidation::Outlet outlet, Done done);

  /// The next validation to run, if there is one.
  std::optional<std::size_t> claim();
  InputValidation::Outlet outlet_for(std::size_t validation);
  void finish(std::size_t validation, InputOutcome outcome);

  /// No more validations are handed out; those that run are still delivered.
  void close();
  /// Nor is anything more passed on, and nobody waits.
  void abandon();

 private:
  struct Event {
    bool is_warning;
    std::string bytes;
  };
  struct Backlog {
    std::deque<Event> events;
    std::optional<InputOutcome> outcome;
  };

  bool has_turn(std::size_t validation, std::unique_lock<std::mutex>& lock);
  void hold(std::size_t validation, Event event);
  void release(Backlog& backlog);
  void deliver(const std::function<void()>& action);

  std::size_t validations_;
  const std::size_t memory_;
  const InputValidation::Outlet outlet_;
  const Done done_;

  std::mutex mutex_;
  std::condition_variable advanced_;
  std::size_t oldest_ = 0;
  std::deque<Backlog> backlogs_;  // of the claimed validations from `oldest_` on
  std::size_t held_ = 0;
  bool abandoned_ = false;
};

}  // namespace xcsl::stream
