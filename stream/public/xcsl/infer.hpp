#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "xcsl/validator.hpp"

namespace xcsl {

struct Draft {
  std::string xcsl;   // a whole rules file; empty if there is an error
  std::string error;  // why an input could not be read to its end: the place, the cause and the remedy
  std::size_t rules = 0;
  std::uint64_t bytes = 0;  // that were read, before decompression
};

/// Each may be empty. They are called on the caller's thread.
struct InferCallbacks {
  std::function<void(std::string_view)> warning;      // a whole message
  std::function<void(std::uint64_t bytes)> progress;  // now and then
};

/// Reads each input once, as a Validator with these options would, and drafts the rules that hold in them.
/// Throws std::invalid_argument as a Validator does, and RulesError for a catalog that cannot be read.
Draft infer(const std::vector<std::string>& paths, const Options& options = {},
            const InferCallbacks& callbacks = {}, const std::vector<std::string>& catalogs = {});

}  // namespace xcsl
