// Writes the man page and the shells' completions, from the option table, into the folder it is given.

#include <fmt/core.h>

#include <fstream>

#include "cli/option_table.hpp"

namespace xcsl::cli {
namespace {

std::string roff(std::string_view text) {
  std::string escaped;
  for (const char c : text) escaped += c == '-' ? "\\-" : std::string(1, c);
  return escaped;
}

std::string spaced_choices(const OptionSpec& option) {
  std::string list;
  for (const std::string_view choice : choices_of(option))
    list.append(list.empty() ? "" : " ").append(choice);
  return list;
}

bool takes_path(const OptionSpec& option) { return option.value == "FILE" || option.value == "DIR"; }

std::string man_page() {
  std::string options;
  std::string_view group;
  for (const OptionSpec& option : option_table()) {
    if (option.group != group)
      options += fmt::format(".SS {}\n", option.group.empty() ? "Other" : option.group);
    group = option.group;
    options += fmt::format(".TP\n.B {}\n{}.\n", roff(synopsis_of(option)), roff(option.brief));
    if (!option.more.empty()) options += roff(option.more) + '\n';
  }
  return fmt::format(R"(.TH XCSL\-STREAM 1 "" "xcsl\-stream {}"
.SH NAME
xcsl\-stream \- check XML of any size against XML Schema, DTD, XCSL, Schematron or XTC rules
.SH SYNOPSIS
.B xcsl\-stream
.RI [ OPTIONS "] " RULES " [" FILE ...]
.br
.B xcsl\-stream explain
.RB [ "\-\-format text" | json ]
.I RULES
.br
.B xcsl\-stream convert
.RB [ "\-\-to xcsl" | schematron | xslt | xsd ]
.I RULES
.br
.B xcsl\-stream infer
.RI [ OPTIONS "] [" FILE ...]
.SH DESCRIPTION
Reads each FILE once, within a fixed amount of memory, and reports each node that breaks a rule.
With no FILE, or \-, it reads standard input.
Input may be compressed with gzip, bzip2, xz or zstd.
The report goes to standard output; warnings, progress and the summary go to standard error.
.PP
.B explain
shows how each rule is run and what it keeps in memory.
.B convert
writes the rules in another language.
.B infer
reads a dump that has no rules, and drafts them in XCSL.
.B shard
takes one step of a run on many machines, as
.B xcsl\-cluster
does on Dask; see cluster.md in the manual.
.SH OPTIONS
{}.SH EXIT STATUS
.TP
.B 0
All input was read to its end, and nothing failed.
.TP
.B 1
There were violations.
.TP
.B 2
Bad usage or bad rules. No input was read.
.TP
.B 3
No verdict: an input is missing, empty, truncated or malformed, a limit was reached, a write failed,
or the run was interrupted.
.SH EXAMPLES
.nf
xcsl\-stream rules.xcsl dump.xml.gz
zcat dump.xml.gz | xcsl\-stream rules.sch \-\-report junit=report.xml
xcsl\-stream \-\-collection \-\-memory 256M keys.xcsl tables/*.xml
.fi
.SH SEE ALSO
The manual and example rules in
.IR /usr/share/doc/xcsl\-stream .
)",
                     XCSL_VERSION, options);
}

std::string bash_completion() {
  std::string names;
  std::string cases;
  for (const OptionSpec& option : option_table()) {
    names += fmt::format(" --{}", option.name);
    if (option.value.empty()) continue;
    const std::string action =
        takes_path(option)
            ? "compopt -o default"
            : fmt::format(R"(mapfile -t COMPREPLY < <(compgen -W "{}" -- "$word"))", spaced_choices(option));
    cases += fmt::format("    --{}{}) {}; return ;;\n", option.name,
                         option.letter != 0 ? fmt::format(" | -{}", option.letter) : "", action);
  }
  return fmt::format(R"(# shellcheck shell=bash
_xcsl_stream() {{
  local word=${{COMP_WORDS[COMP_CWORD]}}
  case ${{COMP_WORDS[COMP_CWORD - 1]}} in
{}  esac
  if [[ $word == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "{}" -- "$word")
  elif ((COMP_CWORD == 1)); then
    compopt -o filenames
    mapfile -t COMPREPLY < <(compgen -f -W "infer explain convert shard" -- "$word")
  else
    compopt -o default
  fi
}}
complete -F _xcsl_stream xcsl-stream
)",
                     cases, names);
}

std::string zsh_completion() {
  std::string text = "#compdef xcsl-stream\n_arguments -s -S \\\n";
  for (const OptionSpec& option : option_table()) {
    std::string action = takes_path(option) ? "_files" : " ";
    if (!option.choices.empty()) action = fmt::format("({})", spaced_choices(option));
    const std::string value = option.value.empty() ? "" : fmt::format(":{}:{}", option.value, action);
    text += fmt::format("  '*--{}{}[{}]{}' \\\n", option.name, value.empty() ? "" : "=", option.brief, value);
    if (option.letter != 0) {
      text +=
          fmt::format("  '-{}{}[{}]{}' \\\n", option.letter, value.empty() ? "" : "+", option.brief, value);
    }
  }
  return text +
         "  '1: :{_alternative \"commands:command:(infer explain convert shard)\" \"files:rules:_files\"}' "
         "\\\n" +
         "  '*:file:_files'\n";
}

std::string fish_completion() {
  std::string text = "complete -c xcsl-stream -n __fish_use_subcommand -a 'infer explain convert shard'\n";
  for (const OptionSpec& option : option_table()) {
    text += fmt::format("complete -c xcsl-stream -l {} -d '{}'", option.name, option.brief);
    if (option.letter != 0) text += fmt::format(" -s {}", option.letter);
    if (!option.value.empty())
      text += takes_path(option) ? " -r" : fmt::format(" -x -a '{}'", spaced_choices(option));
    text += '\n';
  }
  return text;
}

bool save(const std::string& path, const std::string& text) {
  std::ofstream file(path);
  return static_cast<bool>(file << text << std::flush);
}

}  // namespace
}  // namespace xcsl::cli

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): a failed build step may abort
  using namespace xcsl::cli;
  const std::string folder = argc > 1 ? argv[1] : ".";
  const bool saved = save(folder + "/xcsl-stream.1", man_page()) &&
                     save(folder + "/xcsl-stream.bash", bash_completion()) &&
                     save(folder + "/_xcsl-stream", zsh_completion()) &&
                     save(folder + "/xcsl-stream.fish", fish_completion());
  return saved ? 0 : 1;
}
