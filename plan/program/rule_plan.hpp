#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace xcsl::plan {

enum class Locality : std::uint8_t { tag, subtree, indexed, retained };

enum class Growth : std::uint8_t { constant, linear, n_log_n, quadratic };

/// How time or memory grows, at worst.
struct Cost {
  Growth growth = Growth::constant;
  std::string in = {};
  bool spills = false;  // to disk, so that it stays under the cap
};

/// How one rule is run, in words for its author.
struct RulePlan {
  Locality locality = Locality::tag;
  std::string reason;
  std::vector<std::string> kept;
  std::string advice;    // how to make a retained or a quadratic rule cheaper
  bool on_tree = false;  // evaluated on a projected tree, and not by the program's jobs
  Cost time = {Growth::linear, "the input"};
  Cost memory = {};
  std::string_view why_not_sharded = {};  // with a remedy; empty if it can be
};

}  // namespace xcsl::plan
