#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace xcsl {

/// The library's version, such as "1.2.3".
std::string_view version();

/// Rules that cannot be read or used. The message names the place, the cause and the remedy.
class RulesError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

enum class Severity : std::uint8_t { info, warning, error };
/// How far a rule reaches from its context, and so what it costs.
enum class Locality : std::uint8_t { tag, subtree, indexed, retained };

enum class Growth : std::uint8_t { constant, linear, n_log_n, quadratic };

/// How a rule's time or memory grows, at worst.
struct Cost {
  Growth growth = Growth::constant;
  std::string_view in = {};  // such as "the //emp that share one @dept"
  bool spills = false;       // to disk, so that it stays under the cap
};

std::string_view to_string(Growth growth);
std::string_view to_string(Severity severity);
std::string_view to_string(Locality locality);

/// Lines and columns count from 1, and columns count characters.
struct Location {
  std::string_view file;
  std::uint64_t line = 0;
  std::uint64_t column = 0;
};

/// One constraint or assertion. Its views live as long as any copy of its Rules.
struct Rule {
  std::size_t index = 0;  // in Rules::list() and Result::rules
  std::string_view id;    // its own, or else its number from 1
  Severity severity = Severity::error;
  Location location;
  std::string_view selector;
  std::string_view test;
  std::string_view description;
  bool has_own_message = true;  // else the message is made from the test

  // How the rule is run, in words for its author.
  Locality locality = Locality::tag;
  std::string_view reason;
  std::span<const std::string> kept;
  std::string_view advice;

  // Schematron's labels.
  std::size_t pattern = 0;  // in Schema::patterns
  std::string_view context_id;
  std::string_view role;
  std::string_view flag;
  std::string_view see;
  bool is_report = false;  // `test` states the fault

  Cost time = {Growth::linear, "the input"};
  Cost memory = {};
  std::string_view why_not_sharded = {};  // with a remedy; empty if it can be
};

/// What the rules files say about themselves. All but Schematron have one nameless pattern.
struct Schema {
  struct Pattern {
    std::string_view id;
    std::string_view title;
  };
  struct Prefix {
    std::string_view prefix;
    std::string_view uri;
  };
  std::string_view file;
  std::string_view title;
  std::string_view phase;
  std::vector<Pattern> patterns;
  std::vector<Prefix> prefixes;
};

struct RuleOptions {
  std::string language = "en";                    // of messages; or "all"
  std::map<std::string, std::string> parameters;  // replace global lets
  std::string phase;
  bool let_as_string = false;
  bool trace_contexts = false;        // enables Callbacks::context, at a cost for each context
  bool valid = false;                 // also checks the DTD or the XML Schemas that each document names
  std::vector<std::string> catalogs;  // OASIS XML catalogs, which come before those of $XML_CATALOG_FILES
  bool for_shards = false;            // see xcsl/shards.hpp
};

struct CompiledRules;

/// Compiled XCSL, Schematron, XTC, XML Schemas or a DTD. Immutable and cheap to copy; any number of threads
/// may share it.
class Rules {
 public:
  /// All three throw RulesError. `parse` takes UTF-8, and finds other files relative to `name`.
  static Rules load(const std::string& path, const RuleOptions& options = {});
  /// Any mix of languages, for one pass. With no file, documents need only be well-formed.
  static Rules load_all(const std::vector<std::string>& paths, const RuleOptions& options = {});
  static Rules parse(std::string_view text, const std::string& name, const RuleOptions& options = {});

  std::span<const Rule> list() const;
  const Schema& schema() const;
  /// Likely mistakes, each a whole message.
  std::span<const std::string> warnings() const;
  /// The rules files, those that they include, and those that they name for document() or as a DTD.
  std::span<const std::string> files() const;

 private:
  friend struct CompiledRules;
  Rules() = default;
  std::shared_ptr<const CompiledRules> compiled_;
};

enum class Language : std::uint8_t { xcsl, schematron, xslt, xsd };

/// The rules in another language; without `target`, in the one that an XTC file names. Throws RulesError.
std::string convert(const std::string& path, std::optional<Language> target, const RuleOptions& options = {});

}  // namespace xcsl
