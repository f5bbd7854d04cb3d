#include "cli/help.hpp"

#include <fmt/core.h>

#include <utility>

#include "cli/option_table.hpp"

namespace xcsl::cli {

std::string help_text() {
  std::string text = R"(Examples:
  xcsl-stream rules.xcsl dump.xml.gz       check XML of any size against rules
  zcat dump.xml.gz | xcsl-stream --schema export.xsd --rules business.sch
  xcsl-stream infer dump.xml > rules.xcsl  draft rules from a dump
  xcsl-stream explain rules.xcsl           show what each rule costs
  xcsl-stream convert --to xslt rules.xcsl
  xcsl-cluster --work-dir work rules.xcsl shards/*.xml.gz

Usage: xcsl-stream [OPTIONS] RULES [FILE...]
RULES is XSD, DTD, XCSL, Schematron or XTC. No FILE, or -, is standard input.
)";
  std::string_view group;
  for (const OptionSpec& option : option_table()) {
    if (option.group.empty()) continue;
    if (option.group != std::exchange(group, option.group)) text += fmt::format("{}:\n", group);
    text += fmt::format("  {:<22} {}\n", synopsis_of(option), option.brief);
  }
  return text + "\nExit: 0 valid, 1 violations, 2 bad usage or rules, 3 no verdict.\n" +
         "See also: xcsl-stream --version, man xcsl-stream\n";
}

}  // namespace xcsl::cli
