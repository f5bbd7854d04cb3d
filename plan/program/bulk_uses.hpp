#pragma once

// The rewrite that remembers a key's answer. In `count(//contract[@emp = //emp[@dept =
// current()/@dept]/@id])`, all contexts of one department ask the same, so the first of them goes through its
// rows and the others are told the result.
//
// It is sound because a term's value follows from its *inputs*, which are its largest parts that need none of
// those rows, and from taps that are final.

#include <functional>
#include <unordered_map>

#include "plan/program/program.hpp"

namespace xcsl::plan {

/// What a term has to do with the rows of a tap: nothing, has a part that reduces them to one value, does so
/// itself, or gives them on.
enum class BulkUse : std::uint8_t { none, above, reduces, gives };

class BulkUses {
 public:
  explicit BulkUses(std::function<Fold(TapId)> fold_of) : fold_of_(std::move(fold_of)) {}

  /// Whether it is a read that gives a tap's rows, which may be any number, to more readers than the scope's
  /// own node.
  bool is_bulk_read(TermRef term) const;
  BulkUse of(TermRef term);
  /// Nothing if its value depends on more than scalars, or on when it is read.
  std::optional<std::vector<TermRef>> inputs_of(TermRef term);

 private:
  std::function<Fold(TapId)> fold_of_;
  std::unordered_map<TermRef, BulkUse> known_;
};

}  // namespace xcsl::plan
