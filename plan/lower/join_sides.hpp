#pragma once

#include "plan/term/folds.hpp"

namespace xcsl::plan {

/// The sides of a hash join. The item, which feeds a tap, builds; the reader, which asks it, probes. In
/// `//row[@id = current()/@ref]`, `@id` is on the build side and `current()/@ref` on the probe side.
enum class Side : std::uint8_t { build, probe, both };

/// Says which side can evaluate a term.
class JoinSides {
 public:
  /// `shared` variables are known to both sides; all that are in neither list are the reader's.
  JoinSides(std::vector<Var> build, std::vector<Var> shared)
      : build_(std::move(build)), shared_(std::move(shared)) {}

  /// A term that either side could evaluate is the reader's.
  Side of(TermRef term) const;
  JoinSides with_build(Var var) const;
  /// The sides for a fold over `var` that the item evaluates.
  JoinSides within(Var var) const;
  bool build_knows(TermRef term) const;

 private:
  std::vector<Var> build_;
  std::vector<Var> shared_;
};

/// A fold's path, cut at the first predicate that its owner cannot evaluate.
struct Peeled {
  TermRef owned;  // the path up to the cut
  Var var;        // each of its nodes
  TermRef condition;
  std::vector<Step> rest;
};

/// `owns` must hold for the path's origin. `var` is given to it before any term that uses it.
Peeled peel(Terms& terms, TermRef path, const std::function<bool(TermRef term, Var bound)>& owns);

/// The conjuncts of a condition. Those inside "some node satisfies" that do not use that node come out, so
/// that in `some $e in //emp, $d in //dept satisfies $e/@id = @emp and ...` the first equality can be a key.
std::vector<TermRef> hoisted_conjuncts(Terms& terms, TermRef condition);

/// Rewrites a term so that the reader can evaluate it: each largest part that only the item can evaluate is
/// replaced by `column` of it. A fold from the item becomes a loop over rows that the item gathers.
TermRef carry_over(Terms& terms, TermRef term, const JoinSides& sides, const Rewrite& column);

/// Collects the columns of a row, each once.
class Columns {
 public:
  /// The term that reads `value` back from `rows`.
  TermRef add(Terms& terms, TermRef value, TermRef rows);
  const std::vector<TermRef>& values() const { return values_; }

 private:
  std::vector<TermRef> values_;
};

/// Turns `first(path, x -> f(g(x), y))` into `f(first(path, g), y)`, which shows how it depends on y.
TermRef spread_first(Terms& terms, TermRef first);

}  // namespace xcsl::plan
