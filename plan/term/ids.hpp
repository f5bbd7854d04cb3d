#pragma once

// id() as a join. Each token finds the first element that has it as an ID, and an element may have several.
//
// Mostly a fold asks one index for the first element of each token. Where it has to see the elements as a
// path down from the root, they are `//*[an ID is a token, and no earlier element has it]`, which costs each
// element a lookup of its own.

#include "plan/term/folds.hpp"

namespace xcsl::plan {

constexpr std::string_view token_separators = " \t\n\r";

/// The tokens of a string, as a sequence.
TermRef tokens_of(Terms& terms, TermRef text);
/// The path to the elements below `root` that a sequence of tokens names. That may be lazy.
TermRef elements_by_id(Terms& terms, TermRef root, TermRef tokens);
/// Folds over some steps from such a path, if it is a call of id().
TermRef fold_by_id(Terms& terms, TermRef call, std::span<const Step> steps, const Folding& folding);

TermRef is_idref(Terms& terms, TermRef attribute);

}  // namespace xcsl::plan
