#pragma once

#include "buffer/sorter.hpp"
#include "stream/common/pass_options.hpp"
#include "stream/evaluate/closure_compiler.hpp"
#include "stream/run/slots.hpp"

namespace xcsl::stream {

/// Drops the parked contexts of rules that simply pass, as nearly all do, one partition at a time and on all
/// threads. It changes no tap, so the rest can then run one by one and be reported in their order.
class BulkProbe {
 public:
  /// The contexts of one rule.
  struct Load {
    Load(const plan::Job& rule, const Bulk& bulk, std::vector<buffer::Index*> indexes,
         buffer::SpillFile& file, std::size_t memory)
        : job(rule), contexts(bulk.contexts), joined(std::move(indexes)), rest(file, memory) {}

    const plan::Job& job;
    const buffer::PartitionedSpool& contexts;
    std::vector<buffer::Index*> joined;  // that are behind, and that it asks only for its own key

    /// Ranked by order and base, each with the answers from `joined`.
    buffer::Sorter rest;
    std::uint64_t matched = 0;  // of those that were dropped and had not been counted
  };

  BulkProbe(const plan::Program& program, const AttributeIds& attribute_ids, const Evaluation& shared,
            buffer::IndexSpace& space, PassMonitor& monitor, std::deque<Load>& loads);

  /// With which all threads could work at full speed.
  std::size_t wanted_memory() const;
  void run(std::size_t memory);

 private:
  class Worker;

  std::size_t memory_per_worker() const;

  const plan::Program& program_;
  const AttributeIds& attribute_ids_;
  const Evaluation& shared_;
  buffer::IndexSpace& space_;
  PassMonitor& monitor_;
  std::deque<Load>& loads_;
  std::vector<buffer::Index*> indexes_;
  std::vector<const buffer::PartitionedSpool*> probes_;
  std::mutex mutex_;  // for what the loads get
};

}  // namespace xcsl::stream
