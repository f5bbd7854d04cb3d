#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "plan/rules/load.hpp"

namespace xcsl::plan {

enum class Target : std::uint8_t { xcsl, schematron, xslt, xsd };

/// The rules in `path`, written in another language. Without a target, an XTC file names its own.
/// Throws RulesError, also for a rule that the target cannot express.
std::string convert_rules(const std::string& path, const TextLoader& loader, const LoadOptions& options,
                          std::optional<Target> target);

}  // namespace xcsl::plan
