#pragma once

#include <ctime>

#include "buffer/bytes.hpp"
#include "buffer/profiler.hpp"
#include "stream/pass/pass.hpp"
#include "stream/shard/file/manifest.hpp"
#include "stream/shard/file/run_plan.hpp"
#include "stream/shard/steps.hpp"

namespace xcsl::stream::shard {

/// What reading a shard and resolving a partition have in common: a pass whose findings go to a file.
class Task {
 public:
  Task(const RunPlan& run, const StepSetting& setting, PassRole role, const Address& address);

  /// Makes the pass, and works with it. A fault of the input, named so, ends the run; a WorkError gets out.
  void attempt(const std::string& name, const std::function<void(Pass&)>& work);
  void publish();

  SealedWriter file;
  Manifest manifest;
  StepReport report;

 private:
  void note(const Finding& finding);
  void report_on(Pass& pass);

  const RunPlan& run_;
  const StepSetting& setting_;
  const PassRole role_;
  const std::clock_t began_ = std::clock();
  std::unique_ptr<buffer::Profiler> profiler_;
  buffer::Profiler::Shift shift_{profiler_.get()};
  buffer::Budget unlimited_{SIZE_MAX};  // for one finding
  buffer::Bytes finding_{unlimited_};
  std::optional<Pass> pass_;
};

}  // namespace xcsl::stream::shard
