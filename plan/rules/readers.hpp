#pragma once

#include "plan/rules/rule_compiler.hpp"
#include "plan/source/rule_files.hpp"

namespace xcsl::plan {

/// Each reads the rules below `root` into `compiler`, or throws RulesError.
void read_xcsl(XmlNode& root, RuleCompiler& compiler);
void read_xtc(XmlNode& root, RuleCompiler& compiler);
void read_schematron(const XmlNode& root, RuleFiles& files, RuleCompiler& compiler);

/// As load_rules, with what `convert` needs besides.
LoadedRules compile_rules(const std::vector<std::string>& paths, const TextLoader& loader,
                          const LoadOptions& options);

}  // namespace xcsl::plan
