#pragma once

// Reads the start of a parked context, which parked_contexts.cpp describes.

#include "buffer/spool.hpp"
#include "stream/evaluate/evaluation.hpp"
#include "stream/store/lookahead.hpp"
#include "stream/value/scalar.hpp"

namespace xcsl::stream {

/// The bits of a context's first byte.
enum ContextFlag : char { is_known_selected = 1, has_slot_problems = 2 };

class SlotReader {
 public:
  SlotReader(const plan::Job& job, Taps& taps) : job_(job), taps_(taps) {
    for (const plan::TermRef slot : job.slots) types_.push_back(slot->type);
  }

  static bool is_selected(std::string_view context) { return (context[0] & is_known_selected) != 0; }

  /// Makes the context the one that is evaluated, and returns the bytes after it.
  std::string_view load(std::string_view context, Evaluation& evaluation) const {
    buffer::ByteReader in({context.data() + 1, context.size() - 1});
    Scalar* value = evaluation.slots.data();
    for (const plan::Type type : types_) read_scalar(in, type, *value++);
    evaluation.slot_problems = (context[0] & has_slot_problems) != 0 ? in.sized() : std::string_view();
    evaluation.parked_context = in.take(in.get<std::uint32_t>());
    evaluation.event = nullptr;
    return in.rest();
  }

  /// Before a run of contexts. Returns whether looking ahead is worth it.
  bool begin() {
    expected_.clear();
    lead_ = 0;
    for (const plan::KeyHint& hint : job_.parked_hints) {
      if (const auto* table = Lookahead::large_table(taps_[hint.tap]))
        expected_.push_back({hint.value->slot(), table});
    }
    return !expected_.empty();
  }

  /// Before each context, with the spool's records that follow it.
  void look_ahead(std::string_view following, Prefetcher& prefetcher) {
    if (lead_ == 0) ahead_ = following;
    lead_ -= lead_ > 0 ? 1 : 0;
    for (std::string_view later; lead_ < contexts_ahead && buffer::Spool::Reader::take_whole(ahead_, later);
         ++lead_) {
      for (const auto& [slot, table] : expected_) {
        for (buffer::ByteReader keys(text_of(later, slot)); !keys.done();)
          prefetcher.expect(*table, table->hash(keys.sized()));
      }
    }
  }

 private:
  static constexpr std::size_t contexts_ahead = 32;

  std::string_view text_of(std::string_view context, std::size_t slot) const {
    buffer::ByteReader in({context.data() + 1, context.size() - 1});
    for (const plan::Type type : std::span(types_).first(slot)) {
      in.take(type == plan::Type::boolean  ? sizeof(bool)
              : type == plan::Type::number ? sizeof(double)
                                           : in.varint());
    }
    return in.sized();
  }

  const plan::Job& job_;
  Taps& taps_;
  std::vector<plan::Type> types_;
  std::vector<std::pair<std::size_t, const buffer::GroupTable*>> expected_;
  std::string_view ahead_;
  std::size_t lead_ = 0;  // how many contexts lie between the current one and `ahead_`
};

}  // namespace xcsl::stream
