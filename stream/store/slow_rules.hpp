#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <string>

#include "plan/plan.hpp"

namespace xcsl::stream {

/// Adds up, from all threads, the steps of contexts that took many, and warns once of each rule whose steps
/// outgrow the input.
class SlowRules {
 public:
  using Warn = std::function<void(std::string_view)>;

  explicit SlowRules(const plan::Plan& plan) : plan_(plan) {}

  /// The input has been read up to the node of that order.
  void reach(std::uint64_t order);
  /// The orders below this one stand for no input that is read here.
  void start_at(std::uint64_t order) { first_order_ = order; }
  /// The steps went through the rows of one `key`, which is its columns. Returns whether a warning about the
  /// rule waits to be delivered.
  bool add(std::size_t rule, std::uint64_t steps, std::string_view key);
  void deliver(const Warn& warn);

 private:
  struct Account {
    std::uint64_t steps = 0;
    std::uint64_t most_at_once = 0;
    std::string key;  // that took the most
    bool is_slow = false;
    bool is_told = false;
  };

  std::string warning_about(std::size_t rule, const Account& account) const;

  const plan::Plan& plan_;
  std::mutex mutex_;
  std::map<std::size_t, Account> accounts_;
  std::uint64_t first_order_ = 0;
  std::uint64_t order_ = 0;  // from the first
};

}  // namespace xcsl::stream
