#pragma once

// Which bucket a record goes to. Only the items' buckets decide what is right. A context goes where it is
// likely to find its first answer, and asks for the rest.

#include <optional>
#include <span>

#include "plan/program/program.hpp"
#include "stream/value/scalar.hpp"

namespace xcsl::stream::shard {

/// The root's items go by their key. An archived scope lies within one shard, and its items stay together.
/// `scope` is its order, or 0 for the root.
unsigned bucket_of(std::uint64_t scope, std::string_view key, std::uint64_t seed);

class ContextRouter {
 public:
  ContextRouter(const plan::Program& program, const plan::Job& job, std::uint64_t seed);

  unsigned operator()(std::span<const Scalar> slots, std::uint64_t order) const;

 private:
  std::uint64_t seed_;
  // Of the read that it goes by.
  std::optional<std::uint32_t> scope_slot_;
  std::optional<std::uint32_t> key_slot_;
};

}  // namespace xcsl::stream::shard
