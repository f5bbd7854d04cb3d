#pragma once

#include "stream/api/run_rules.hpp"
#include "stream/common/pass_options.hpp"
#include "xcsl/validator.hpp"

namespace xcsl {

/// What a Validator runs with.
struct RunSetting {
  static RunSetting of(Validator& validator);

  stream::RunRules& rules;
  const Options& options;
  const Callbacks& callbacks;
  stream::PassMonitor& monitor;
};

}  // namespace xcsl
