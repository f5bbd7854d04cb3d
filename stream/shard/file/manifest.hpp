#pragma once

// What a step says of itself, beside its records.

#include <map>
#include <set>
#include <vector>

#include "plan/program/program.hpp"
#include "stream/shard/file/stamp.hpp"

namespace xcsl::stream::shard {

/// What a step leaves for later rounds to do.
struct OpenWork {
  static void fields(auto& self, auto& codec) { codec(self.parked, self.at_root, self.unsummed, self.asked); }

  std::set<plan::JobId> parked;    // that have contexts
  std::set<plan::JobId> at_root;   // that run on the root itself
  std::set<plan::TapId> unsummed;  // that have addends
  std::set<plan::TapId> asked;     // that have questions
};

/// What each later step reads.
struct Manifest {
  struct PathName {
    static void fields(auto& self, auto& codec) { codec(self.id, self.qualified, self.uri); }

    std::uint32_t id = 0;
    std::string qualified;
    std::string uri;
  };

  /// A shard is one, unless it is an archive.
  struct Input {
    static void fields(auto& self, auto& codec) { codec(self.path, self.order); }

    std::string path;
    std::uint64_t order = 0;  // before its first node
  };

  static void fields(auto& self, auto& codec) {
    codec(self.run, self.basis, self.ends_run, self.open, self.names, self.inputs, self.children,
          self.last_order, self.is_for_one_run, self.files, self.first_input);
  }

  std::uint64_t run = 0;    // that wrote it
  std::uint64_t basis = 0;  // a hash of the nonces of all files before its round
  bool ends_run = false;    // it has an error, or the failure that --fail-fast waits for
  OpenWork open;
  std::vector<PathName> names;  // for the ids in the paths of its contexts

  // Of a shard.
  std::vector<Input> inputs;
  std::map<std::string, std::uint64_t> children;  // of the root, by `step_name`
  std::uint64_t last_order = 0;
  // A later run may use it only while these are the same.
  bool is_for_one_run = false;     // as when a rule has read the time
  std::vector<StampedFile> files;  // such as its DTD
  std::string first_input;         // of the run, if a rule has asked for that
};

/// What only the last step reads.
struct StepReport {
  struct Tally {
    static void fields(auto& self, auto& codec) { codec(self.matched, self.unreadable); }

    std::uint64_t matched = 0;
    std::string unreadable;
  };

  /// An identity constraint of a schema that a document has named. Each process numbers those as they come.
  struct FoundRule {
    static void fields(auto& self, auto& codec) {
      codec(self.id, self.file, self.line, self.column, self.selector, self.test, self.advice);
    }

    std::string id;
    std::string file;
    std::uint64_t line = 0;
    std::uint64_t column = 0;
    std::string selector;
    std::string test;
    std::string advice;
  };

  struct SeenName {
    static void fields(auto& self, auto& codec) { codec(self.local, self.uri, self.is_attribute); }

    std::string local;
    std::string uri;
    bool is_attribute = false;
  };

  static void fields(auto& self, auto& codec) {
    codec(self.error, self.warnings, self.tallies, self.found_rules, self.seen_names, self.has_all_names,
          self.dtd_files, self.bytes, self.members_passed_over, self.spilled_bytes, self.temporary_disk,
          self.peak_memory, self.microseconds);
  }

  std::string error;
  std::vector<std::string> warnings;
  std::map<std::size_t, Tally> tallies;
  std::vector<FoundRule> found_rules;
  std::vector<SeenName> seen_names;
  bool has_all_names = true;
  std::set<std::string> dtd_files;
  std::uint64_t bytes = 0;
  std::uint64_t members_passed_over = 0;
  std::uint64_t spilled_bytes = 0;
  std::uint64_t temporary_disk = 0;
  std::uint64_t peak_memory = 0;
  std::map<std::uint32_t, std::uint64_t> microseconds;  // of processor time, by account
};

}  // namespace xcsl::stream::shard
