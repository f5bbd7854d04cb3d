#pragma once

// Terms compiled to typed closures. Evaluation has three outcomes: a term that needs a tap which is not final
// yet gives a meaningless value and sets `blocked`, unless the other operands decide it anyway. An
// error gives a meaningless value too, and sets `problem`.

#include <array>
#include <stdexcept>

#include "buffer/partition_join.hpp"
#include "stream/functions/functions.hpp"
#include "stream/store/deferred_probes.hpp"
#include "stream/store/effort.hpp"
#include "stream/store/memo.hpp"
#include "stream/store/taps.hpp"
#include "stream/value/problem.hpp"

namespace xcsl::stream {

/// All that compiled terms read and write.
struct Evaluation {
  Evaluation(OpenNodes& open_nodes, Taps& all_taps, Parking& all_queues, DeferredProbes& questions,
             const buffer::IndexSpace& space, std::size_t memo_memory, const RunContext& context)
      : nodes(open_nodes),
        taps(all_taps),
        parking(all_queues),
        deferred_probes(questions),
        scratch(space.file.budget()),
        functions(space.file.budget(), context),
        memo(space.file, memo_memory),
        scanned_rows(space.scanned_rows) {
    scratch.allocate(1);  // so that rewinding after a context does not give up the first chunk
  }

  void block(Depth until) { blocked = std::max(blocked, until); }

  /// In bytes. The groups of more keys than that are fetched as one.
  std::size_t longest_key_list() const { return scanned_rows * scanned_rows; }

  const buffer::GroupTable* joined_table(const buffer::Index& index) const {
    for (const auto& [each, table] : joined) {
      if (each == &index) return table;
    }
    return nullptr;
  }

  const buffer::HotKey* hot_key(const buffer::Index& index, std::string_view key) const {
    for (const auto& [each, hot] : hot_keys) {
      if (each == &index && hot->key.view() == key) return hot;
    }
    return nullptr;
  }

  /// The text is `holder`'s, or without one was computed.
  [[gnu::cold]] void note_unreadable(plan::Function reader, std::string_view text, const NodeEvent* holder);
  [[gnu::cold]] void note_error(const RunError& error) { problem.add(Problem::error(error).bytes()); }

  const Scalar& slot(std::size_t number) {
    if (!slot_problems.empty()) [[unlikely]] {
      note_slot_problem(number);
    }
    return slots[number];
  }
  [[gnu::cold]] void note_slot_problem(std::size_t number);

  OpenNodes& nodes;
  Taps& taps;
  Parking& parking;
  DeferredProbes& deferred_probes;
  buffer::Arena scratch;
  Functions functions;
  Memo memo;
  Effort effort;
  const std::size_t scanned_rows;  // see buffer::IndexSpace

  Depth blocked = no_depth;    // the innermost node whose end may help
  Depth closing = no_depth;    // the node that is ending
  Depth resolving = no_depth;  // the same, while its parked contexts run
  std::uint64_t clock = 0;     // the last order that has been reached
  std::uint64_t round = 0;     // of parked contexts
  std::uint32_t document = 0;
  bool ends_input = false;
  bool completes_with_scope = false;  // see plan::Job
  // For a lazy job; see plan::Job.
  bool may_peek = true;     // at an index that is not final
  bool has_peeked = false;  // and has seen something that an empty one would not show
  Problem problem;          // the first that the term has met; it means nothing while the term is blocked

  const NodeEvent* event = nullptr;  // of the job's node; null for a parked context
  std::array<Depth, plan::job_var_count> variables{};
  std::array<std::string_view, plan::job_var_count> rows;

  // Of a parked context.
  std::vector<Scalar> slots;
  std::string_view slot_problems;  // each a slot's number and the bytes of its Problem
  std::string_view locator;
  /// In a BulkProbe: indexes that are behind, each with the table of the context's partition.
  std::vector<std::pair<const buffer::Index*, const buffer::GroupTable*>> joined;
  std::vector<std::pair<const buffer::Index*, const buffer::HotKey*>>
      hot_keys;  // that those tables leave out
};

/// Finds out whether a part of a term is blocked, whatever came before it.
class BlockWatch {
 public:
  explicit BlockWatch(Evaluation& evaluation)
      : evaluation_(evaluation), before_(std::exchange(evaluation.blocked, no_depth)) {}
  BlockWatch(const BlockWatch&) = delete;
  BlockWatch& operator=(const BlockWatch&) = delete;
  ~BlockWatch() { evaluation_.block(before_); }

  bool blocked() const { return evaluation_.blocked != no_depth; }

 private:
  Evaluation& evaluation_;
  Depth before_;
};

/// A compiled term. Only the function of its type may be called; decimals, items and rows are text.
class Code {
 public:
  virtual ~Code() = default;
  virtual bool test(Evaluation&) const { wrong_type(); }
  virtual double number(Evaluation&) const { wrong_type(); }
  virtual std::string_view text(Evaluation&) const { wrong_type(); }

  template <class T>
  T as(Evaluation& evaluation) const {
    if constexpr (std::is_same_v<T, bool>) return test(evaluation);
    if constexpr (std::is_same_v<T, double>) return number(evaluation);
    if constexpr (std::is_same_v<T, std::string_view>) return text(evaluation);
  }
  Scalar scalar(plan::Type type, Evaluation& evaluation) const {
    if (type == plan::Type::boolean) return {type, test(evaluation) ? 1.0 : 0.0, {}};
    return type == plan::Type::number ? Scalar{type, number(evaluation), {}}
                                      : Scalar{type, 0, text(evaluation)};
  }

 private:
  [[noreturn]] static void wrong_type() { throw std::logic_error("a term was evaluated as the wrong type"); }
};

}  // namespace xcsl::stream
