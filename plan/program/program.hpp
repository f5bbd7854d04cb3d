#pragma once

// What the stream runs. A job evaluates terms on each node of its routes, and then reports a violation or
// feeds a tap. A tap folds what it is fed, separately for each scope node and key, and other jobs read it.

#include <memory>
#include <optional>

#include "plan/term/term.hpp"

namespace xcsl::plan {

class Terms;

/// `[@attribute = 'value']`, or without a value `[@attribute]`.
struct Guard {
  NodeTest attribute;
  std::optional<std::string> value;

  bool operator==(const Guard&) const = default;
};

/// A step down that a start tag alone decides.
struct Hop {
  Axis axis;
  NodeTest test;
  std::vector<Guard> guards;

  bool operator==(const Hop&) const = default;
};

struct Route {
  std::uint32_t document = 0;
  std::vector<Hop> hops;

  bool operator==(const Route&) const = default;
};
using Routes = std::vector<Route>;

using JobId = std::uint32_t;

struct Tap {
  Fold fold = Fold::count;
  std::uint32_t document = 0;
  bool used = false;
  bool keyed = false;
  bool at_root = false;
  bool counts_open_items = false;  // items nest and are fed at their ends, so they arrive out of order
  bool remembers_origin = false;   // where each key first occurred
  bool watched = false;            // some job needs all that it has been fed so far; see Job::watches
  bool peeked = false;             // a lazy job can spare a context the wait if its key has come
  /// Its keys name their document, as those of a schema do, so a shard has all items for its own.
  bool is_within_document = false;

  Routes scope;
  /// How far below its scope each item is. If that varies, the feeder runs once for each scope above the
  /// item.
  std::optional<std::uint32_t> distance;
  /// Has no feeder: each scope gets a copy of what that tap holds when the scope starts.
  std::optional<TapId> snapshot_of;
  JobId feeder = 0;
  std::vector<JobId> holders;  // the jobs whose parked contexts may read or feed it
};

struct JobBody {
  TermRef select = nullptr;
  TermRef test = nullptr;      // a rule's
  std::vector<TermRef> texts;  // a rule's message, then its details
  TermRef origin = nullptr;    // where a rule's key first occurred, if it fails for being a duplicate
  TermRef keys = nullptr;      // a feeder's rows of keys, number and data, where its tap has them
  TermRef number = nullptr;
  TermRef data = nullptr;

  template <class Body, class Visit>
  static void for_each(Body& body, const Visit& visit) {
    for (auto* term : {&body.select, &body.test, &body.origin, &body.keys, &body.number, &body.data}) {
      if (*term != nullptr) visit(*term);
    }
    for (auto& text : body.texts) visit(text);
  }

  void list_terms(std::vector<TermRef>& out) const {
    for_each(*this, [&](TermRef term) { out.push_back(term); });
  }

  template <class Visit>
  void for_each_part(const Visit& visit) const {
    PartWalker walker;
    for_each(*this, [&](TermRef term) { walker.walk(term, visit); });
  }
};

/// A value that will be a key of a tap, so that its place in the index can be fetched ahead of time.
struct KeyHint {
  TapId tap;
  /// The text of the job's node or of one of its attributes; for a parked context, a slot of rows.
  TermRef value;

  bool operator==(const KeyHint&) const = default;
};

struct Job {
  Routes routes;
  std::size_t rule = 0;      // that it checks, or else the first that it serves
  std::optional<TapId> tap;  // that it feeds
  bool at_end = false;
  bool reads_text = false;
  /// A feeder that waits for nothing beyond its tap's scope, so that readers at the scope's end count on it:
  /// that of `count(a[. = ../b])`, but not that of `count(a[. = //b])`.
  bool completes_with_scope = false;

  JobBody live;
  /// A context that must wait is parked as the values of `slots`, and later runs `parked`, which needs no
  /// node.
  std::vector<TermRef> slots;
  JobBody parked;
  std::vector<TapId> held;  // that a parked context may read or feed

  /// A rule that cannot fail on what an index holds before it is final, or need not. It looks there only to
  /// drop contexts that pass, so its report is the same however far that index has got.
  bool is_lazy = false;
  std::vector<TapId> reads;
  /// Those of them whose state at the moment decides its result, or when that comes.
  std::vector<TapId> watches;
  /// The slot of keys by which a rule's parked contexts are partitioned, and the taps that get no other keys.
  std::optional<std::uint32_t> probe_slot;
  std::vector<TapId> probed;

  std::vector<KeyHint> hints;
  std::vector<KeyHint> parked_hints;

  /// The planner frees the terms that are not listed here.
  void list_terms(std::vector<TermRef>& out) const {
    live.list_terms(out);
    parked.list_terms(out);
    out.insert(out.end(), slots.begin(), slots.end());
    for (const KeyHint& hint : hints) out.push_back(hint.value);
    for (const KeyHint& hint : parked_hints) out.push_back(hint.value);
  }
};

struct Program {
  std::shared_ptr<const Terms> terms;  // owns the terms below
  std::vector<Tap> taps;
  std::vector<Job> jobs;               // a tap's feeder comes before its readers
  std::vector<NodeTest> attributes;    // that terms name
  std::unordered_set<TermRef> shared;  // of a job's node, and needed more than once there
};

}  // namespace xcsl::plan
