#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "stream/common/finding.hpp"
#include "stream/common/pass_options.hpp"

namespace xcsl::plan {
struct Plan;
}

namespace xcsl::stream {

class Engine;
class NameTable;
struct SiblingCount;
namespace input {
class Input;
}

/// One validation: all inputs given to it hang under one root node. Findings arrive on the calling thread.
/// Each function throws RunError, Stopped or what the sink throws; after that only the accessors may be used.
class Pass {
 public:
  Pass(const plan::Plan& plan, PassOptions options, PassMonitor& monitor, FindingSink sink);
  ~Pass();

  /// Reads one input to its end. "-" is standard input.
  void read_file(const std::string& path);
  /// The same for the document that `input` is at, which may be a member of an archive.
  void read_document(input::Input& input);

  /// Or is given one input piece by piece, in a single thread.
  void begin_input(const std::string& name);
  void feed(std::string_view bytes);
  void end_input();

  /// Closes the root, and decides what was waiting for it.
  void finish();

  // For the steps of a sharded run, which do not finish.
  /// Opens the root, and numbers the next nodes from `order`. `first_input` is the path of the run's first.
  void skip_to(std::uint64_t order, const std::string& first_input);
  /// Another step has read that input, whose nodes come after `order`.
  void declare_input(const std::string& path, std::uint64_t order);
  /// Hands on what waits to be delivered, and leaves the root open.
  void pause();
  Engine& engine();
  NameTable& names();
  std::vector<SiblingCount> children_of_root() const;
  std::uint64_t last_order() const;

  /// What the results depend on beside the rules, the options and the inputs.
  struct Surroundings {
    std::set<std::string> files;  // that were read, or looked for in vain
    bool has_read_time = false;
    bool has_named_first_input = false;  // as base-uri(/) does
  };
  Surroundings surroundings() const;

  /// One for each rule, one for each kind of flaw, and then those of the schemas that the input named.
  std::vector<RuleTally> tallies() const;
  /// The names that occurred in the inputs.
  const NameTable& names() const;
  const std::set<std::string>& dtd_files() const;
  /// About how many bytes of the inputs' text come before the node of that order, and before the last one.
  std::uint64_t offset_of(std::uint64_t order) const;
  std::uint64_t last_offset() const;
  std::uint64_t spilled_bytes() const;
  std::uint64_t temporary_disk() const;  // the most that was in use

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace xcsl::stream
