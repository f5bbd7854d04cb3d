#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "stream/common/finding.hpp"

namespace xcsl::plan {
struct Plan;
}

namespace xcsl::stream {

class NameTable;

/// Counters that another thread may watch, and its way to stop the pass.
struct PassMonitor {
  std::atomic<std::uint64_t> bytes_read{0};  // before decompression
  std::atomic<std::uint64_t> to_resolve{0};  // parked contexts at the end of the input
  std::atomic<std::uint64_t> resolved{0};
  std::atomic<bool> stop{false};  // makes the pass throw Stopped soon
};

struct PassOptions {
  std::size_t memory = std::size_t{1} << 30;  // all that the pass may allocate
  std::string temp_dir;
  unsigned threads = 1;
  bool use_scanner = true;
  bool collection = false;  // an input may hold several documents
  bool report_illegal_characters = false;
  std::string dtd;
  std::string encoding;
  std::function<void(std::string_view)> warn;  // whole messages, on the calling thread

  // For tests.
  bool spill_always = false;
  std::size_t fail_allocation_after = ~std::size_t{0};
  std::uint64_t fail_write_after = ~std::uint64_t{0};
};

struct RuleTally {
  std::uint64_t matched = 0;
  std::uint64_t violations = 0;
  std::string not_a_number;  // a value that a failed comparison could not read as a number
};

/// One validation: all inputs given to it hang under one root node. Findings arrive on the calling thread.
/// Each function throws RunError, Stopped or what the sink throws; after that only the accessors may be used.
class Pass {
 public:
  Pass(const plan::Plan& plan, PassOptions options, PassMonitor& monitor, FindingSink sink);
  ~Pass();

  /// Reads one input to its end. "-" is standard input.
  void read_file(const std::string& path);

  /// Or is given one input piece by piece, in a single thread.
  void begin_input(const std::string& name);
  void feed(std::string_view bytes);
  void end_input();

  /// Closes the root, and decides what was waiting for it.
  void finish();

  /// One for each rule, and a last one for `illegal-character`.
  std::vector<RuleTally> tallies() const;
  /// The names that occurred in the inputs.
  const NameTable& names() const;
  std::uint64_t spilled_bytes() const;
  std::uint64_t temporary_disk() const;  // the most that was in use

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace xcsl::stream
