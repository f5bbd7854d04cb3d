#include "plan/rules/load.hpp"

#include <fmt/core.h>

#include "plan/rules/readers.hpp"
#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {
namespace {

void read(XmlNode& root, RuleFiles& files, RuleCompiler& compiler) {
  if (root.name == "schema") return read_schematron(root, files, compiler);
  const std::string name = ascii_lower(root.name);
  if (name != "cs" && name != "xtc") {
    fail(root.place(), fmt::format("the root element is <{}>, but rules start with <cs> (XCSL), <schema> "
                                   "(Schematron) or <xtc>; name the rules file first, and then the documents",
                                   root.name));
  }
  const std::string& phase = compiler.options().phase;
  if (!phase.empty() && phase != "#ALL" && phase != "#DEFAULT") {
    fail({root.file->path}, fmt::format("there is no phase '{}': only Schematron has phases", phase));
  }
  compiler.rule_set().groups.emplace_back();
  name == "cs" ? read_xcsl(root, compiler) : read_xtc(root, compiler);
}

}  // namespace

LoadedRules compile_rules(const std::string& path, const TextLoader& loader, const LoadOptions& options) {
  RuleFiles files(loader);
  XmlNode& root = files.open(path);
  RuleCompiler compiler(path, options, files);
  try {
    read(root, files, compiler);
  } catch (const XPathError& error) {
    // An expression right at a limit can pass it by the few nodes that a reader wraps around it.
    fail({path}, error.what());
  }
  LoadedRules result = compiler.finish();
  if (root.name == "xtc") result.preferred_language = ascii_lower(root.value("lang"));
  return result;
}

RuleSet load_rules(const std::string& path, const TextLoader& loader, const LoadOptions& options) {
  return compile_rules(path, loader, options).rule_set;
}

}  // namespace xcsl::plan
