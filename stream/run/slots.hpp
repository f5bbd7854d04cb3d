#pragma once

// A parked context is its flags, its slots, their problems if there are any, any answers that it has had from
// indexes that are behind, and its Locator.

#include "buffer/spool.hpp"
#include "stream/evaluate/evaluation.hpp"
#include "stream/store/lookahead.hpp"
#include "stream/value/scalar.hpp"

namespace xcsl::stream {

/// The bits of a context's first byte.
enum ContextFlag : char { is_known_selected = 1, has_slot_problems = 2, has_answers = 4 };

struct ParkedContext {
  std::size_t room() const { return values.size() + buffer::longest_varint + answers.size(); }
  /// All but the locator.
  char* write_start(char* at) const {
    char* const end = buffer::copy_bytes(at, values);
    *at = static_cast<char>((*at & has_slot_problems) | (is_selected ? is_known_selected : 0) |
                            (answers.empty() ? 0 : has_answers));
    return answers.empty() ? end : buffer::copy_bytes(buffer::write_varint(end, answers.size()), answers);
  }
  void write(buffer::Bytes& out) const {
    out.clear();
    out.commit(buffer::copy_bytes(write_start(out.prepare(room() + locator.size())), locator));
  }

  bool is_selected;
  std::string_view values;  // from the flags to the problems
  std::string_view answers;
  std::string_view locator;
};

/// Which partition a context belongs to, by the rows of its probe slot. One that asks for no key, or for
/// several, may go anywhere.
class Partitioner {
 public:
  static std::optional<std::string_view> only_key(std::string_view rows) {
    if (rows.empty()) return std::nullopt;
    buffer::ByteReader in(rows);
    const std::string_view key = in.sized();
    return in.done() ? std::optional(key) : std::nullopt;
  }

  std::size_t operator()(std::string_view rows, Bulk& bulk) const {
    if (const auto key = only_key(rows)) [[likely]] {
      return buffer::partition_of(hash(*key));
    }
    bulk.has_many_keys |= !rows.empty();
    constexpr std::size_t in_a_row = 32;
    return bulk.contexts.count() / in_a_row % buffer::partition_count;
  }

  const buffer::KeyHasher hash;
};

class SlotReader {
 public:
  SlotReader(const plan::Job& job, Taps& taps) : job_(job), taps_(taps) {
    for (const plan::TermRef slot : job.slots) types_.push_back(slot->type);
  }

  /// Makes the context the one that is evaluated.
  ParkedContext load(std::string_view context, Evaluation& evaluation) const {
    buffer::ByteReader in({context.data() + 1, context.size() - 1});
    Scalar* value = evaluation.slots.data();
    for (const plan::Type type : types_) read_scalar(in, type, *value++);
    const char flags = context[0];
    evaluation.slot_problems = (flags & has_slot_problems) != 0 ? in.sized() : std::string_view();
    const std::string_view values(context.data(), in.rest().data());
    const std::string_view answers = (flags & has_answers) != 0 ? in.sized() : std::string_view();
    evaluation.locator = in.rest();
    evaluation.event = nullptr;
    return {(flags & is_known_selected) != 0, values, answers, in.rest()};
  }

  /// The keys in the job's probe slot, if it has one.
  std::string_view probe_rows(std::string_view context) const {
    return job_.probe_slot ? text_of(context, *job_.probe_slot) : std::string_view();
  }

  double number_of(std::string_view context, std::size_t slot) const {
    return reader_at(context, slot).get<double>();
  }

  /// Before a run of contexts. Returns whether looking ahead is worth it.
  bool begin() {
    expected_.clear();
    lead_ = 0;
    for (const plan::KeyHint& hint : job_.parked_hints) {
      if (const buffer::Index* index = Lookahead::large_index(taps_[hint.tap]))
        expected_.push_back({hint.value->slot(), index});
    }
    return !expected_.empty();
  }

  /// Before each context, with the sized records that follow it.
  void look_ahead(std::string_view following, Prefetcher& prefetcher) {
    if (lead_ == 0) ahead_ = following;
    lead_ -= lead_ > 0 ? 1 : 0;
    for (std::string_view later; lead_ < contexts_ahead && buffer::Spool::Reader::take_whole(ahead_, later);
         ++lead_) {
      for (const auto& [slot, index] : expected_) {
        for (buffer::ByteReader keys(text_of(later, slot)); !keys.done();)
          prefetcher.expect(*index, index->hasher()(keys.sized()));
      }
    }
  }

 private:
  static constexpr std::size_t contexts_ahead = 32;

  std::string_view text_of(std::string_view context, std::size_t slot) const {
    return reader_at(context, slot).sized();
  }
  buffer::ByteReader reader_at(std::string_view context, std::size_t slot) const {
    buffer::ByteReader in({context.data() + 1, context.size() - 1});
    for (const plan::Type type : std::span(types_).first(slot)) {
      in.take(type == plan::Type::boolean  ? sizeof(bool)
              : type == plan::Type::number ? sizeof(double)
                                           : in.varint());
    }
    return in;
  }

  const plan::Job& job_;
  Taps& taps_;
  std::vector<plan::Type> types_;
  std::vector<std::pair<std::size_t, const buffer::Index*>> expected_;
  std::string_view ahead_;
  std::size_t lead_ = 0;  // how many contexts lie between the current one and `ahead_`
};

}  // namespace xcsl::stream
