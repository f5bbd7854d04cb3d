#include "cli/option_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "cli/common/quantity.hpp"

#include "xcsl/shards.hpp"

namespace xcsl::cli {
namespace {

using Value = std::string_view;

constexpr std::string_view report_formats = "text|jsonl|doc-status|svrl|junit|sarif|github|html";
constexpr std::string_view severities = "info|warning|error";
constexpr std::string_view whens = "auto|always|never";
constexpr std::string_view summaries = "auto|table|line|none";
constexpr std::string_view languages = "xcsl|schematron|xslt|xsd";
constexpr std::string_view parsers = "auto|expat";
constexpr std::string_view illegal_character_modes = "stop|report";
constexpr std::uint64_t most_threads = 1024;

std::vector<std::string_view> split(std::string_view list) {
  std::vector<std::string_view> parts;
  while (!list.empty()) {
    parts.push_back(list.substr(0, list.find('|')));
    list.remove_prefix(std::min(parts.back().size() + 1, list.size()));
  }
  return parts;
}

/// The choices are listed in the order of the enumeration.
template <class Choice = std::size_t>
Choice choose(Value value, std::string_view choices) {
  const std::vector<std::string_view> names = split(choices);
  const auto found = std::ranges::find(names, value);
  if (found == names.end()) throw UsageError(fmt::format("one of {}", choices));
  return static_cast<Choice>(found - names.begin());
}

std::uint64_t whole_number(Value value) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(value.begin(), value.end(), number);
  if (error != std::errc() || end != value.end()) throw UsageError("a whole number");
  return number;
}

std::pair<std::string, std::string> assignment(Value value, std::string_view form) {
  const std::size_t equals = value.find('=');
  if (equals == 0 || equals == Value::npos) throw UsageError(std::string(form));
  return {std::string(value.substr(0, equals)), std::string(value.substr(equals + 1))};
}

std::string output_path(Value value) { return std::string(value == "-" ? "" : value); }

void set_format(Settings& settings, Value value) {
  if (value != "json") choose(value, report_formats);
  settings.output.format = value;
}

void add_report(Settings& settings, Value value) {
  const auto [format, path] = assignment(value, "FORMAT=FILE, such as junit=report.xml");
  if (path.empty()) throw UsageError("a file name after the =");
  choose(format, report_formats);
  settings.more_reports.push_back({format, output_path(path)});
}

void add_parameter(Settings& settings, Value value) {
  auto [name, text] = assignment(value, "NAME=VALUE");
  settings.rule_options.parameters[name] = std::move(text);
}

void add_rules(Settings& settings, Value value) { settings.rules_paths.emplace_back(value); }

void set_memory(Settings& settings, Value value) {
  settings.memory = parse_size(value);
  if (!settings.memory) throw UsageError("a size, such as 64M or 2G");
}

void set_threads(Settings& settings, Value value) {
  const std::uint64_t threads = whole_number(value);
  if (threads < 1 || threads > most_threads)
    throw UsageError(fmt::format("a number from 1 to {}", most_threads));
  settings.threads = static_cast<unsigned>(threads);
}

void set_partitions(Settings& settings, Value value) {
  const std::uint64_t partitions = whole_number(value);
  if (partitions < 1 || partitions > ShardOptions::most_partitions)
    throw UsageError(fmt::format("a number from 1 to {}", ShardOptions::most_partitions));
  settings.partitions = static_cast<unsigned>(partitions);
}

constexpr auto options = std::to_array<OptionSpec>({
    {"Reports", "format", 'f', "FORMAT", report_formats, report_formats,
     "The default is text. For explain: text or json.", set_format},
    {"Reports", "output", 'o', "FILE", "", "Write the report to FILE",
     "FILE is replaced only when the report is whole.",
     [](Settings& s, Value v) { s.output.path = output_path(v); }},
    {"Reports", "report", 0, "FORMAT=FILE", "", "Write another report in the same pass", "May be repeated.",
     add_report},
    {"Reports", "max-per-rule", 0, "N", "", "Show N violations of each rule; 0 shows all",
     "The default is 20 for html, 100 for text and github, 1000 for junit and sarif, and all for the rest. "
     "Counts stay exact.",
     [](Settings& s, Value v) { s.max_per_rule = whole_number(v); }},
    {"Reports", "quiet", 'q', "", "", "Print no report", "Files that were asked for are still written.",
     [](Settings& s, Value) { s.quiet = true; }},
    {"Reports", "stats", 0, "FILE", "", "Write counts, time and memory as JSON", "",
     [](Settings& s, Value v) { s.stats_path = v; }},
    {"Reports", "summary", 0, "STYLE", summaries, "Close with a table of rules, a line, or none",
     "The default, auto, is the table on a terminal and the line elsewhere.",
     [](Settings& s, Value v) { s.summary = choose<SummaryStyle>(v, summaries); }},
    {"Reports", "progress", 0, "", "", "Print progress even without a terminal",
     "It is a plain line on standard error, now and then.", [](Settings& s, Value) { s.progress = true; }},
    {"Reports", "color", 0, "WHEN", whens, "auto, always or never",
     "The default, auto, colours on a terminal unless NO_COLOR is set.",
     [](Settings& s, Value v) { s.color = choose<When>(v, whens); }},

    {"Rules", "rules", 'r', "FILE", "", "Check these rules too; then all operands are FILEs",
     "May be repeated, in any mix of languages. All are checked in one pass, and several XML Schemas form "
     "one schema.",
     add_rules},
    {"Rules", "schema", 0, "FILE", "", "The same as --rules", "", add_rules},
    {"Rules", "valid", 0, "", "", "Check the DTD or XML Schema that each FILE names",
     "That is its DOCTYPE, or else its xsi:schemaLocation. It needs no RULES.",
     [](Settings& s, Value) { s.rule_options.valid = true; }},
    {"Rules", "well-formed", 0, "", "", "Need no rules: check only that each FILE is XML", "",
     [](Settings& s, Value) { s.is_well_formed_enough = true; }},
    {"Rules", "catalog", 0, "FILE", "", "Map URLs to local files with an XML catalog",
     "May be repeated. Those in $XML_CATALOG_FILES come after these.",
     [](Settings& s, Value v) { s.rule_options.catalogs.emplace_back(v); }},
    {"Rules", "fail-on", 0, "LEVEL", severities, "Lowest severity that fails: error, warning or info",
     "The default is error.",
     [](Settings& s, Value v) { s.options.fail_on = choose<Severity>(v, severities); }},
    {"Rules", "fail-fast", 0, "", "", "Stop at the first failure", "",
     [](Settings& s, Value) { s.options.fail_fast = true; }},
    {"Rules", "require-match", 0, "", "", "Fail if a rule matches nothing", "Without it, that is a warning.",
     [](Settings& s, Value) { s.options.require_match = true; }},
    {"Rules", "param", 0, "NAME=VALUE", "", "Replace a global let with a string", "May be repeated.",
     add_parameter},
    {"Rules", "lang", 0, "LANG", "", "Language of messages (en), or all", "",
     [](Settings& s, Value v) { s.rule_options.language = v; }},
    {"Rules", "phase", 0, "NAME", "", "Schematron phase to run", "",
     [](Settings& s, Value v) { s.rule_options.phase = v; }},
    {"Rules", "let-as-string", 0, "", "", "Bind each let to its string value",
     "Rules written for the XCSL generator of 2003 may rely on this.",
     [](Settings& s, Value) { s.rule_options.let_as_string = true; }},
    {"Rules", "to", 0, "LANGUAGE", languages, "For convert: xcsl, schematron, xslt or xsd",
     "The default is the language that an XTC file names.",
     [](Settings& s, Value v) { s.target = choose<Language>(v, languages); }},

    {"Input", "collection", 0, "", "", "Treat all documents as one, so that keys span them",
     "All FILEs, and all documents concatenated in one stream, hang under one root node.",
     [](Settings& s, Value) { s.options.collection = true; }},
    {"Input", "member", 0, "GLOB", "", "Read these members of a zip, tar or 7z archive",
     "May be repeated. The default is those that are XML. A * also matches a /.",
     [](Settings& s, Value v) { s.options.members.emplace_back(v); }},
    {"Input", "dtd", 0, "FILE", "", "Stand in for the external DTD", "",
     [](Settings& s, Value v) { s.options.dtd = v; }},
    {"Input", "encoding", 0, "NAME", "", "Stand in for the declared encoding", "",
     [](Settings& s, Value v) { s.options.encoding = v; }},
    {"Input", "illegal-chars", 0, "MODE", illegal_character_modes,
     "At a character XML forbids: stop, or report",
     "With report, each is a violation of the rule illegal-character, is read as U+FFFD, and the run goes "
     "on.",
     [](Settings& s, Value v) {
       s.options.report_illegal_characters = choose<bool>(v, illegal_character_modes);
     }},
    {"Input", "keep-going", 0, "", "", "Report and read past stray bytes, bare & and the like",
     "Each illegal character, byte that the encoding lacks, bare & and undeclared entity is a violation. A "
     "fault that leaves the structure uncertain still ends the run.",
     [](Settings& s, Value) { s.options.keep_going = true; }},
    {"Input", "ignore-doctype", 0, "", "", "Skip the DOCTYPE, also a malformed one",
     "Its entities and default attributes are then unknown.",
     [](Settings& s, Value) { s.options.ignore_doctype = true; }},
    {"Input", "external-entities", 0, "", "", "Read entities from files beside the document",
     "Only files in the document's folder or below are read, and never a URL.",
     [](Settings& s, Value) { s.options.external_entities = true; }},

    {"Resources", "memory", 'm', "SIZE", "", "Cap on resident memory, such as 64M (1G)",
     "The default is 1G, or half of what the machine or container allows if that is less.", set_memory},
    {"Resources", "temp-dir", 0, "DIR", "", "Where the rest spills ($TMPDIR, or /var/tmp)", "",
     [](Settings& s, Value v) { s.options.temp_dir = v; }},
    {"Resources", "threads", 'j', "N", "", "Threads to use (one for each core)",
     "It changes neither the violations nor, while nothing spills, their order.", set_threads},
    {"Resources", "parser", 0, "NAME", parsers, "auto, or expat to turn the vector scanner off",
     "The results are the same.",
     [](Settings& s, Value v) { s.options.expat_only = choose<bool>(v, parsers); }},

    {"Shards", "work-dir", 0, "DIR", "", "For xcsl-cluster: a folder that all machines see",
     "It is also a cache, so that a later run reads only the shards that have changed.",
     [](Settings& s, Value v) { s.work_dir = v; }},
    {"Shards", "partitions", 0, "N", "", "Tasks that the keys are divided among",
     "The default is one for each 32 MiB of files, up to 256.", set_partitions},
    {"Shards", "watch-stdin", 0, "", "", "End a step when its standard input is closed",
     "So it does not outlive the worker that started it.",
     [](Settings& s, Value) { s.watches_stdin = true; }},

    {"", "help", 'h', "", "", "Show the usage", "", [](Settings& s, Value) { s.command = Command::help; }},
    {"", "version", 0, "", "", "Show the version", "",
     [](Settings& s, Value) { s.command = Command::version; }},
});

}  // namespace

std::span<const OptionSpec> option_table() { return options; }

std::vector<std::string_view> choices_of(const OptionSpec& option) { return split(option.choices); }

std::string synopsis_of(const OptionSpec& option) {
  return fmt::format("{}--{}{}{}", option.letter != 0 ? fmt::format("-{}, ", option.letter) : "", option.name,
                     option.value.empty() ? "" : " ", option.value);
}

}  // namespace xcsl::cli
