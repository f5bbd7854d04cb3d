#pragma once

// All small documents and all short paths.

#include <cstddef>
#include <string>
#include <vector>

namespace xcsl::tests {

/// Every tree of up to `most_elements` over the names `a` and `b`, with each start tag on a line of its own.
/// Most elements have the same key in `k`. Each has another number in `v`, and their sum depends on the
/// order of adding.
std::vector<std::string> small_trees(std::size_t most_elements);

/// The paths of up to three steps are numbered from 0. A step has any axis but `namespace`, and no predicate,
/// a test, a position or a key. Paths of one and two steps come with every name test and more positions;
/// those of three steps take their names in turn.
std::size_t short_path_count();
std::string short_path(std::size_t number);

}  // namespace xcsl::tests
