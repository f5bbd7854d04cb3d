#pragma once

#include <functional>
#include <map>
#include <string>

#include "plan/rules/rule_set.hpp"
#include "plan/source/rule_files.hpp"

namespace xcsl::plan {

struct LoadOptions {
  std::string language = "en";
  bool let_as_string = false;
  std::map<std::string, std::string> parameters;
  std::string phase;
  bool trace_contexts = false;  // adds the RuleLabels::is_trace rules that a full SVRL report needs
  bool checks_own_grammars = false;
  std::vector<std::string> catalogs;
  std::vector<std::string> optional_catalogs;  // a fault in one is only a warning
  /// Fills in the files of the DTD. It is the reader of documents that can do this.
  std::function<std::shared_ptr<const Grammar>(GivenDtd& dtd, const Catalog& catalog)> read_dtd;
};

/// Reads any mix of XCSL, Schematron, XTC, XML Schemas and a DTD, told apart by their content. Throws
/// RulesError.
RuleSet load_rules(const std::vector<std::string>& paths, const TextLoader& loader,
                   const LoadOptions& options);

}  // namespace xcsl::plan
