#pragma once

#include "plan/rules/compiler.hpp"
#include "plan/rules/rule_files.hpp"

namespace xcsl::plan {

/// Each reads the rules below `root` into `compiler`, or throws RulesError.
void read_xcsl(XmlNode& root, Compiler& compiler);
void read_xtc(XmlNode& root, Compiler& compiler);
void read_schematron(const XmlNode& root, RuleFiles& files, Compiler& compiler);

/// As load_rules, with what `convert` needs besides.
CompiledRules compile_rules(const std::string& path, const TextLoader& loader, const LoadOptions& options);

}  // namespace xcsl::plan
