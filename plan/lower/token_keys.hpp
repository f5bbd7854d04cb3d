#pragma once

// The rewrite for XPath 1.0's way to look into a list: `contains(concat(' ', @tags, ' '), concat(' ', $tag, '
// '))`. Each token of the list is a key, and so is the first token of what is sought. If the condition holds
// the two sides have a key in common. The converse fails for a `$tag` of two words, so the condition is still
// tested.

#include "plan/lower/keys.hpp"

namespace xcsl::plan {

std::optional<Keys> token_keys_of(Terms& terms, TermRef condition, const JoinSides& sides);

}  // namespace xcsl::plan
