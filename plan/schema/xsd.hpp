#pragma once

#include "plan/schema/xsd_documents.hpp"

namespace xcsl::plan {

/// An assertion as it is written. It lasts as long as the files.
struct AssertionSource {
  const XmlNode* node;
  std::string default_namespace;
};

struct LoadedXsd {
  std::shared_ptr<const Grammar> grammar;
  std::vector<AssertionSource> assertions;  // by their numbers
  std::vector<std::string> warnings;
};

/// Reads several XML Schemas as one. It does not prove them correct: an ambiguous content model, or a
/// restriction that allows more than its base, is taken as it is written. Throws RulesError.
LoadedXsd read_xsd(const std::vector<std::string>& paths, const XsdSources& sources);

}  // namespace xcsl::plan
