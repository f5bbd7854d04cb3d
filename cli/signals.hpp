#pragma once

#include "xcsl/validator.hpp"

namespace xcsl::cli {

/// Makes a closed pipe, a file too large and a closed standard stream fail like any other write.
void make_writes_fail_softly();

/// While it lives, Ctrl-C and SIGTERM stop the validator. Another, a second or more later, ends the process.
class StopOnSignal {
 public:
  explicit StopOnSignal(Validator& validator);
  StopOnSignal(const StopOnSignal&) = delete;
  StopOnSignal& operator=(const StopOnSignal&) = delete;
  ~StopOnSignal();
};

}  // namespace xcsl::cli
