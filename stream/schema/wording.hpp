#pragma once

// The parts of messages for the person who must mend a document.

#include "stream/common/document_sink.hpp"
#include "stream/schema/value_types.hpp"

namespace xcsl::stream {

/// "an xs:date", "a list of xs:int".
std::string kind_of(const plan::SimpleType& type);

/// `"EURO", which does not match the pattern [A-Z]{3} (bank.xsd:17)`. `declaration` is cited if the rejection
/// has no place of its own.
std::string describe(const ValueReader::Rejection& rejection, plan::DeclaredAt declaration);

/// "a", "a or b", "a, b, c, d, e or one of 295 more". The one that `written` may be a slip for comes first.
std::string some_of(std::vector<std::string> names, std::string_view written, std::string_view open,
                    std::string_view close);

/// "; expected <a> or <b>", or the namespace that `found` should be in.
std::string expectation(const std::vector<const plan::ExpandedName*>& names, const Name* found);
std::string expectation(const std::vector<const plan::Particle*>& particles, const Name* found);

/// Throws RunError if `written` is in a namespace whose import was not found, since nothing can then be said
/// of it.
void refuse_if_missing(const plan::Grammar& grammar, std::string_view uri, std::string_view written);

}  // namespace xcsl::stream
