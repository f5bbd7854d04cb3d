#pragma once

#include <memory>

#include "plan/schema/grammar.hpp"
#include "plan/source/catalog.hpp"

namespace xcsl::stream {

/// The declarations of a DTD that is given as rules. `files` gets its own path and those of its parts. Throws
/// plan::RulesError or RunError.
std::shared_ptr<const plan::Grammar> read_dtd(const std::string& path, const std::string& text,
                                              const plan::Catalog& catalog, std::set<std::string>& files);

}  // namespace xcsl::stream
