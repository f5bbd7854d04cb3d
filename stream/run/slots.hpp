#pragma once

// The start of a parked context: whether it is known to be selected, and the values of its job's slots.

#include "buffer/spool.hpp"
#include "stream/store/lookahead.hpp"
#include "stream/value/scalar.hpp"

namespace xcsl::stream {

/// Needs the room of a varint, and that of the text.
inline char* write_slot(char* to, const Scalar& value) {
  switch (value.type) {
    case plan::Type::boolean: *to = value.number != 0 ? 1 : 0; return to + 1;
    case plan::Type::number:
      std::memcpy(to, &value.number, sizeof value.number);
      return to + sizeof value.number;
    default: return buffer::copy_bytes(buffer::write_varint(to, value.text.size()), value.text);
  }
}

class SlotReader {
 public:
  SlotReader(const plan::Job& job, Taps& taps) : job_(job), taps_(taps) {
    for (const plan::TermRef slot : job.slots) types_.push_back(slot->type);
  }

  static bool is_selected(std::string_view context) { return context[0] != 0; }

  /// Returns the rest of the context.
  std::string_view read(std::string_view context, Scalar* values) const {
    buffer::ByteReader in({context.data() + 1, context.size() - 1});
    for (const plan::Type type : types_) {
      switch (type) {
        case plan::Type::boolean: values->number = in.get<bool>() ? 1 : 0; break;
        case plan::Type::number: values->number = in.get<double>(); break;
        default: values->text = in.sized();
      }
      ++values;
    }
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
