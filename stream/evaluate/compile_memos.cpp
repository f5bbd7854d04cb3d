// Terms whose answers are remembered; see plan/program/bulk_uses.hpp.

#include "stream/evaluate/closure_compiler.hpp"

namespace xcsl::stream {
namespace {

using plan::TermRef;
using Text = std::string_view;

constexpr std::size_t longest_latest = 256;

enum class Entry : std::uint8_t { answer, blocked };

/// A context that was blocked spares the others of its round the work of being blocked too.
struct Blockage {
  std::uint64_t round;
  Depth until;
  bool has_asked;
};

class Remembered {
 public:
  using Inputs = std::vector<std::pair<plan::Type, const Code*>>;

  Remembered(TermRef term, const Code* code, Inputs inputs)
      : type_(term->type), code_(code), inputs_(std::move(inputs)) {}

  Scalar operator()(Evaluation& e) {
    if (e.problem.is_error()) return code_->scalar(type_, e);
    const BlockWatch watch(e);
    Problem earlier = std::exchange(e.problem, {});
    const std::optional<Text> key = has_entries_ || !latest_key_.empty() ? key_in(e) : std::nullopt;
    std::optional<Scalar> value = key ? recall(*key, e) : std::nullopt;
    if (!value) value = compute(key, e);
    earlier.add(e.problem.bytes());
    e.problem = std::move(earlier);
    return *value;
  }

 private:
  /// Nothing if an input is blocked.
  std::optional<Text> key_in(Evaluation& e) const {
    const Depth blocked = std::exchange(e.blocked, no_depth);
    Problem problem = std::exchange(e.problem, {});
    const bool had_peeked = e.has_peeked;
    buffer::Blob key;
    key.commit(buffer::write_varint(key.prepare(buffer::longest_varint, e.scratch),
                                    reinterpret_cast<std::uintptr_t>(this)));
    for (const auto& [type, input] : inputs_) {
      const Scalar value = input->scalar(type, e);
      const Problem met = std::exchange(e.problem, {});
      const std::size_t room = 2 * buffer::longest_varint + value.text.size() + met.bytes().size();
      key.commit(write_scalar(write_scalar(key.prepare(room, e.scratch), value), of_string(met.bytes())));
    }
    e.problem = std::move(problem);
    const bool is_known = std::exchange(e.blocked, blocked) == no_depth;
    return std::exchange(e.has_peeked, had_peeked) == had_peeked && is_known ? std::optional(key.view())
                                                                             : std::nullopt;
  }

  std::optional<Scalar> recall(Text key, Evaluation& e) const {
    const std::optional<Text> entry = key == latest_key_ ? std::optional(e.scratch.copy(latest_entry_))
                                      : has_entries_     ? e.memo.find(key, e.scratch)
                                                         : std::nullopt;
    if (!entry) return std::nullopt;
    buffer::ByteReader in(*entry);
    Scalar value = absent_value(type_);
    if (in.get<Entry>() == Entry::answer) {
      read_scalar(in, type_, value);
      e.problem.add(in.rest());
      return value;
    }
    const auto blockage = in.get<Blockage>();
    if (e.event != nullptr || blockage.round != e.round) return std::nullopt;
    e.block(blockage.until);
    if (blockage.has_asked) e.deferred_probes.wait_a_round();
    return value;
  }

  Scalar compute(std::optional<Text> key, Evaluation& e) {
    const std::uint64_t steps = e.effort.steps;
    const bool had_peeked = std::exchange(e.has_peeked, false);
    const Scalar value = code_->scalar(type_, e);
    const bool has_peeked = std::exchange(e.has_peeked, e.has_peeked || had_peeked);
    const bool is_blocked = e.blocked != no_depth;
    const std::uint64_t taken = e.effort.steps - steps;
    latest_key_.clear();
    if (4 * taken < e.scanned_rows || (is_blocked ? e.event != nullptr : has_peeked)) return value;
    if (!key) key = key_in(e);
    if (!key) return value;

    buffer::Bytes entry(e.scratch.budget());
    entry.put(is_blocked ? Entry::blocked : Entry::answer);
    if (is_blocked) {
      entry.put(Blockage{e.round, e.blocked, e.blocked == e.resolving && e.deferred_probes.has_questions()});
    } else {
      entry.commit(write_scalar(entry.prepare(buffer::longest_varint + value.text.size()), value));
      entry.append(e.problem.bytes());
    }
    // A search is too quick to be worth a place in the memo, but the next context often asks the same.
    if (taken < 4 * e.scanned_rows) {
      if (key->size() + entry.size() > longest_latest) return value;
      latest_key_ = *key;
      latest_entry_ = entry.view();
      return value;
    }
    e.memo.assign(*key, entry.view(), e.resolving != no_depth ? e.resolving : root_depth, e.scratch);
    has_entries_ = true;
    return value;
  }

  plan::Type type_;
  const Code* code_;
  Inputs inputs_;
  bool has_entries_ = false;
  std::string latest_key_;
  std::string latest_entry_;
};

}  // namespace

const Code* ClosureCompiler::once_per_inputs(TermRef term, const Code* code) {
  const std::optional<std::vector<TermRef>> parts = bulk_uses_.inputs_of(term);
  if (!parts) return code;
  Remembered::Inputs inputs;
  for (const TermRef part : *parts) inputs.emplace_back(part->type, compile(part));
  return by_type(term->type, [&]<class T>(T) {
    return make([remembered = std::make_shared<Remembered>(term, code, inputs)](Evaluation& e) {
      return value_of<T>((*remembered)(e));
    });
  });
}

}  // namespace xcsl::stream
