#pragma once

// What a pass is given, and what it counts.

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace xcsl::stream {

class GrammarSet;

/// Counters that another thread may watch, and its way to stop the pass.
struct PassMonitor {
  std::atomic<std::uint64_t> bytes_read{0};  // before decompression
  std::atomic<std::uint64_t> to_resolve{0};  // contexts that wait at the end of the input, or of a tree
  std::atomic<std::uint64_t> resolved{0};
  std::atomic<std::uint64_t> bytes_in_chunks{0};      // that were not read in order
  std::atomic<std::int64_t> parallel_nanoseconds{0};  // of processor time that more threads could share
  std::atomic<bool> stop{false};                      // makes the pass throw Stopped soon
};

/// What current-dateTime() says, and its time zone, which is the implicit one.
struct RunClock {
  std::int64_t seconds = 0;  // since 1970
  std::int16_t milliseconds = 0;
  std::int16_t zone = 0;  // in minutes
};

/// A pass is a whole validation, or a step of a sharded one.
enum class PassRole : std::uint8_t {
  whole,
  shard,      // reads some of the root's children, and leaves open all that the others could change
  partition,  // reads no input, and decides contexts that have waited for the root's end
};

struct PassOptions {
  std::size_t memory = std::size_t{1} << 30;  // all that the pass may allocate
  std::string temp_dir;
  unsigned threads = 1;
  bool use_scanner = true;
  bool collection = false;  // an input may hold several documents
  bool report_illegal_characters = false;
  bool keep_going = false;
  bool ignore_doctype = false;
  bool external_entities = false;
  std::string dtd;
  std::string encoding;
  GrammarSet* grammars = nullptr;               // if the rules have any
  std::chrono::system_clock::time_point start;  // of the run, for current-dateTime()
  std::function<void(std::string_view)> warn;   // whole messages, on the calling thread
  PassRole role = PassRole::whole;
  std::optional<RunClock> clock;  // stands in for `start` and the process's time zone

  // For tests.
  bool spill_always = false;
  std::size_t cached_keys = 8192;         // see buffer::IndexSpace
  std::size_t scanned_rows = 64;          // likewise
  std::optional<std::size_t> chunk_size;  // 0 is no chunks
  std::size_t fail_allocation_after = ~std::size_t{0};
  std::uint64_t fail_write_after = ~std::uint64_t{0};
};

struct RuleTally {
  std::uint64_t matched = 0;
  std::uint64_t violations = 0;
  std::string unreadable;  // the bytes of a Problem: the first text that the rule needed and could not read
  std::string unreadable_in;  // that text's file

  void note_unreadable(std::string_view problem) {
    if (!problem.empty() && (unreadable.empty() || problem < unreadable)) unreadable = problem;
  }
};

}  // namespace xcsl::stream
