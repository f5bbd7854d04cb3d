#include "stream/store/lookahead.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t longest_fetched_key = 127;

}  // namespace

void Lookahead::begin_batch(std::string_view batch) {
  const auto is_large = [](const Store& store) { return store.index != nullptr && store.index->is_large(); };
  end_ = batch.data() + batch.size();
  cursor_ = std::any_of(taps_.stores().begin(), taps_.stores().end(), is_large) ? batch.data() : end_;
}

void Lookahead::scan_to(const char* limit) {
  while (cursor_ < limit && cursor_ != end_) {
    const EventWord word = *reinterpret_cast<const EventWord*>(cursor_);
    if (word.is_node()) {
      const auto& event = *reinterpret_cast<const NodeEvent*>(cursor_);
      if (!event.actions->keys.empty()) expect_keys(event);
    }
    cursor_ += word.extent();
  }
}

inline void Lookahead::expect_keys(const NodeEvent& event) {
  const auto value_of = [&](std::uint32_t attribute) -> std::string_view {
    if (attribute != KeySource::own_text) {
      const ValueRecord* value = event.find(attribute);
      return value != nullptr ? event.text_of(*value) : "";
    }
    if (event.word.type() == EventType::leaf) return event.text_of(event.values()[0]);
    const char* next = cursor_ + event.word.size();
    if (next == end_ || reinterpret_cast<const EventWord*>(next)->type() != EventType::text) return "";
    return {next + sizeof(EventWord), reinterpret_cast<const EventWord*>(next)->size()};
  };
  const KeySource* hashed = nullptr;
  std::uint64_t hash = 0;
  for (const KeySource& source : event.actions->keys) {
    const buffer::Index* index = large_index(taps_[source.tap]);
    if (index == nullptr) continue;
    if (hashed == nullptr || hashed->attribute != source.attribute) {
      const std::string_view value = value_of(source.attribute);
      if (value.empty() || value.size() > longest_fetched_key) continue;
      hash = index->hasher().after(value.size(), value);
      hashed = &source;
    }
    prefetcher_.expect(*index, hash);
  }
}

}  // namespace xcsl::stream
