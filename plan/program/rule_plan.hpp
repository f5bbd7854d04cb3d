#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace xcsl::plan {

enum class Locality : std::uint8_t { tag, subtree, indexed, retained };

/// How one rule is run, in words for its author.
struct RulePlan {
  Locality locality = Locality::tag;
  std::string reason;
  std::vector<std::string> kept;
  std::string advice;    // how to make a `retained` rule stream
  bool on_tree = false;  // evaluated on a projected tree, and not by the program's jobs
};

}  // namespace xcsl::plan
