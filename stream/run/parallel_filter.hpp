#pragma once

#include "stream/evaluate/closure_compiler.hpp"
#include "stream/run/slots.hpp"

namespace xcsl::stream {

/// Sorts out, on several threads, the parked contexts of a rule that simply pass, as nearly all do. It
/// changes nothing, so the rest can then run one by one and be reported in their order.
class ParallelFilter {
 public:
  ParallelFilter(const plan::Program& program, const plan::Job& rule, const AttributeIds& attribute_ids,
                 const Evaluation& shared, unsigned threads);
  ~ParallelFilter();

  /// Takes whole records off the front of `records`, and returns how many. Those that did not pass are in
  /// `rest`.
  std::size_t drop_passing(std::string_view& records, std::vector<std::string_view>& rest);

 private:
  class Worker;
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace xcsl::stream
