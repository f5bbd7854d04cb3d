#pragma once

// What the stages book their time to. stream/api/time_shares.hpp divides it among the rules.

#include "buffer/profiler.hpp"

namespace xcsl::stream {

using buffer::Account;
using buffer::Booking;

/// Keeping the nodes for all rules on trees.
constexpr Account trees_account = buffer::first_own_account;
/// Picking the keys and references of all identity constraints, and the IDs.
constexpr Account keys_account = trees_account + 1;

constexpr Account account_of_job(std::uint32_t job) { return keys_account + 1 + 2 * job; }
/// For what a rule does outside its job, if it has one.
constexpr Account account_of_rule(std::size_t rule) {
  return keys_account + 2 + 2 * static_cast<Account>(rule);
}

}  // namespace xcsl::stream
