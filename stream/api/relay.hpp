#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include "stream/api/judgement.hpp"

namespace xcsl::stream {

/// Lets judgements run side by side and be heard as if they ran one after another. The oldest unfinished
/// judgement speaks at once. What the others say is held back, and they wait when that fills `memory`.
/// Thread-safe.
class Relay {
 public:
  using Done = std::function<void(InputResult)>;

  Relay(std::size_t judgements, std::size_t memory, Judgement::Outlet outlet, Done done);

  /// The next judgement to run, if there is one.
  std::optional<std::size_t> claim();
  Judgement::Outlet outlet_for(std::size_t judgement);
  void finish(std::size_t judgement, InputResult result);

  /// No more judgements are handed out; those that run are still heard.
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
    std::optional<InputResult> result;
  };

  bool has_turn(std::size_t judgement, std::unique_lock<std::mutex>& lock);
  void hold(std::size_t judgement, Event event);
  void release(Backlog& backlog);
  void speak(const std::function<void()>& action);

  std::size_t judgements_;
  const std::size_t memory_;
  const Judgement::Outlet outlet_;
  const Done done_;

  std::mutex mutex_;
  std::condition_variable advanced_;
  std::size_t oldest_ = 0;
  std::deque<Backlog> backlogs_;  // of the claimed judgements from `oldest_` on
  std::size_t held_ = 0;
  bool abandoned_ = false;
};

}  // namespace xcsl::stream
