#include "plan/convert/convert.hpp"

#include "plan/convert/writers.hpp"
#include "plan/convert/xsd_writer.hpp"
#include "plan/rules/readers.hpp"

namespace xcsl::plan {

std::string convert_rules(const std::string& path, const TextLoader& loader, const LoadOptions& options,
                          std::optional<Target> target) {
  LoadOptions without_traces = options;
  without_traces.trace_contexts = false;
  const LoadedRules rules = compile_rules({path}, loader, without_traces);
  if (!rules.rule_set.grammars.empty())
    fail({path}, "convert reads XCSL, Schematron and XTC, and no XML Schema or DTD");
  if (target == Target::xsd) {
    if (rules.templates.empty())
      fail({path}, "only XTC converts to XML Schema, since a type cannot hold an XPath");
    return write_xsd(rules.templates);
  }
  if (rules.rule_set.uses_xpath3) {
    fail({path},
         "convert writes only rules in XPath 1.0, and these are in XPath 3.1; they run as they are, in XCSL "
         "as in Schematron");
  }
  if (!target && rules.preferred_language.empty()) {
    fail({path}, "say what to convert to: --to xcsl, --to schematron or --to xslt");
  }
  if (!target) target = rules.preferred_language == "xcsl" ? Target::xcsl : Target::schematron;
  if (rules.rule_set.rules.empty()) fail({path}, "there is no active rule to convert");

  const Translation translation = translate(rules, path, *target);
  if (target == Target::xcsl) return write_xcsl(translation);
  return target == Target::schematron ? write_schematron(translation) : write_xslt(translation);
}

}  // namespace xcsl::plan
