#pragma once

#include "stream/common/finding.hpp"
#include "stream/schema/grammar_set.hpp"

namespace xcsl::stream {

/// Passes a finding on. One of the rules that compare keys becomes a violation of each constraint concerned.
void explain_finding(const Finding& found, const plan::RuleSet& rules, const GrammarSet& grammars,
                     const FindingSink& sink);

}  // namespace xcsl::stream
