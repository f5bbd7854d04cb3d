#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "xcsl/rules.hpp"
#include "xcsl/violation.hpp"

namespace xcsl {

struct Options {
  static constexpr std::size_t smallest_memory = std::size_t{12} << 20;

  std::size_t memory = std::size_t{1} << 30;  // all that the validator may allocate
  std::string temp_dir;                       // where the rest spills; else $TMPDIR or /var/tmp
  unsigned threads = 1;
  bool expat_only = false;

  bool collection = false;  // all inputs hang under one root node, and get one verdict
  std::string dtd;          // stands in for the external DTD
  std::string encoding;     // stands in for the declared encoding
  bool report_illegal_characters = false;

  Severity fail_on = Severity::error;  // the lowest severity that makes an input invalid
  bool fail_fast = false;              // the first such violation ends the run
  bool require_match = false;          // a rule that matched nothing makes the run invalid

  bool measure_time = false;  // for RuleResult::time_share

  std::vector<std::string> members;  // globs for those of an archive to read; else those that are XML

  /// An illegal character, a stray byte, a bare `&` and an undeclared entity are violations, and are read
  /// past.
  bool keep_going = false;
  bool ignore_doctype = false;     // also a malformed one
  bool external_entities = false;  // are read from the document's folder or below
};

/// In rising order of gravity. `none`: the input could not be judged to its end.
enum class Verdict : std::uint8_t { valid, invalid, none };

struct InputResult {
  std::string name;
  Verdict verdict = Verdict::none;
  std::uint64_t violations = 0;
  std::string error;  // why there is no verdict: the place, the cause and the remedy
  /// The Violation::offset of the last node that was read.
  std::uint64_t last_offset = 0;
};

struct RuleResult {
  const Rule* rule = nullptr;
  std::uint64_t matched = 0;
  std::uint64_t violations = 0;
  bool lacks_required_match = false;
  double time_share = 0;  // of the run's processor time, from 0 to 1; needs Options::measure_time
};

struct Result {
  Verdict verdict = Verdict::none;  // the gravest
  bool complete = false;            // all input was read and judged
  std::vector<InputResult> inputs;  // a collection is one
  /// Then those of `report_illegal_characters` or `keep_going`, and the keys of schemas that documents named.
  std::vector<RuleResult> rules;
  std::uint64_t bytes = 0;  // before decompression
  std::uint64_t spilled_bytes = 0;
  std::uint64_t temporary_disk = 0;       // the most that one input used
  std::set<std::string> dtd_files;        // and schemas and entities, that were read for the inputs
  std::shared_ptr<const void> owner;      // of the rules of schemas that documents named
  std::uint64_t members_passed_over = 0;  // in archives
};

/// Each may be empty. They are called one at a time and in the order of the inputs; only when several files
/// are validated side by side, on other threads than the caller's. What one throws ends the run, and reaches
/// the caller.
struct Callbacks {
  std::function<void(const Violation&)> violation;  // as soon as it is decided
  std::function<void(std::string_view)> warning;    // a whole message
  std::function<void(const InputResult&)> input_done;
  std::function<void(const Violation&)> context;  // each one, with RuleOptions::trace_contexts
};

struct Progress {
  std::uint64_t bytes = 0;       // read so far, before decompression
  std::uint64_t to_resolve = 0;  // contexts that waited for the end of the input
  std::uint64_t resolved = 0;
};

struct RunSetting;

/// Runs one validation after another. A fault of the input is no exception, but a Result without a verdict.
class Validator {
 public:
  /// Throws std::invalid_argument for an unknown encoding, or less than Options::smallest_memory.
  Validator(Rules rules, Callbacks callbacks, Options options = {});
  ~Validator();

  /// Files or pipes, compressed or not; "-" is standard input. Each member of an archive is an input.
  Result validate(const std::string& path);
  Result validate_all(const std::vector<std::string>& paths);

  /// Or one input's bytes, cut anywhere: `begin` if it is to have a name, any number of `feed`, and `finish`.
  /// `feed` returns false once more bytes cannot change the result. An archive cannot be fed.
  void begin(const std::string& name);
  bool feed(std::string_view bytes);
  Result finish();

  /// Any thread or a signal handler may call these two. `stop` soon ends this run, and all later ones,
  /// without a verdict.
  Progress progress() const noexcept;
  void stop() noexcept;

 private:
  friend struct RunSetting;
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace xcsl
