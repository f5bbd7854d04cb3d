#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "xcsl/validator.hpp"

namespace xcsl::cli {

enum class ExitCode : std::uint8_t { valid = 0, violations = 1, bad_usage = 2, no_verdict = 3 };

class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

enum class Command : std::uint8_t { validate, explain, convert, infer, shard, help, version };
enum class ShardStep : std::uint8_t { plan, read, next, resolve, gather };
enum class When : std::uint8_t { automatic, always, never };
enum class SummaryStyle : std::uint8_t { automatic, table, line, none };

struct ReportRequest {
  std::string format = "text";
  std::string path;  // empty for standard output
};

/// All that a command line says.
struct Settings {
  Command command = Command::validate;
  std::vector<std::string> rules_paths;
  bool is_well_formed_enough = false;  // if there are no rules
  std::vector<std::string> files;

  RuleOptions rule_options;
  Options options;                    // but for the memory and the threads
  std::optional<std::size_t> memory;  // of the whole process
  std::optional<unsigned> threads;
  std::optional<Language> target;

  ReportRequest output;
  std::vector<ReportRequest> more_reports;
  std::optional<std::uint64_t> max_per_rule;
  std::string stats_path;
  bool quiet = false;
  bool progress = false;
  When color = When::automatic;
  SummaryStyle summary = SummaryStyle::automatic;

  std::vector<std::string> arguments;  // as they were given
  // Of `shard`.
  ShardStep step = ShardStep::plan;
  std::string work_dir;
  unsigned partitions = 0;
  std::string run;                // the folder that `plan` has made
  std::vector<unsigned> numbers;  // the shards to read, or the round and the partition
  bool watches_stdin = false;
};

/// The arguments after the program's name. Throws UsageError.
Settings parse_arguments(const std::vector<std::string>& arguments);

}  // namespace xcsl::cli
