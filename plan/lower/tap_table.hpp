#pragma once

#include <deque>
#include <map>
#include <unordered_map>

#include "plan/program/program.hpp"
#include "plan/term/terms.hpp"

namespace xcsl::plan {

/// What a job needs in order to evaluate a term.
struct Needs {
  static constexpr int nothing = -1'000'000;
  static constexpr int unbounded = 1'000'000;

  bool end = false;           // its node's end tag
  bool text = false;          // its node's string value
  bool waits = false;         // a tap that may not be final or in memory by then
  int above_node = nothing;   // it may wait for the end of the ancestor so many levels up
  int above_scope = nothing;  // the same from `job_scope`

  void add(const Needs& other);
  auto operator<=>(const Needs&) const = default;
};

/// When a tap is fed, if that is not just as soon as can be.
enum class Feeding : std::uint8_t {
  soonest,
  at_end,
  last,  // at the item's end and after all other jobs; for a tap whose readers look only at earlier items
};

struct TapDraft {
  Tap tap;
  std::vector<Hop> hops;  // from the scope to the items
  Feeding feeding = Feeding::soonest;
  JobBody feeder;
  std::vector<TermRef> columns;  // of a `first` tap, which are its data
  std::string description;
  std::string rows;               // in words: the items of one scope and key
  bool is_read_if_small = false;  // a count that has got far enough spares its reader the rows
  /// How many levels above the scope the feeder may wait: -1 for `count(a[b])`, whose `a` is known at its own
  /// end, 0 for `count(a[. = ../b])`, and 1 for `count(a[. = ../../b])`.
  int overshoot = 0;
};

/// The taps of all rules. Equal taps are one, and `first` taps that differ only in their columns share them.
class TapTable {
 public:
  explicit TapTable(Terms& terms) : terms_(terms) {}

  TapId add(TapDraft draft);
  /// Where a column that was given to `add` is in the tap's row.
  std::size_t column_of(TapId tap, TermRef column) const;

  TapDraft& operator[](TapId tap) { return drafts_[tap]; }
  const TapDraft& operator[](TapId tap) const { return drafts_[tap]; }
  std::size_t size() const { return drafts_.size(); }

  /// Of a term in a job's variables.
  const Needs& needs(TermRef term);
  Needs needs(const JobBody& body);
  JobBody feeder_of(TapId tap);

  /// Lists the terms that the taps use, and forgets all others.
  void list_terms(std::vector<TermRef>& out);

 private:
  struct Signature {
    std::string structure;
    std::vector<TermRef> terms;
    Needs needs;

    auto operator<=>(const Signature&) const = default;
  };

  Needs needs_of_read(TermRef read) const;

  Terms& terms_;
  std::deque<TapDraft> drafts_;
  std::map<Signature, TapId> known_;
  std::unordered_map<TermRef, Needs> needs_;
};

}  // namespace xcsl::plan
