#include "stream/chunk/event_filter.hpp"

namespace xcsl::stream {

inline bool EventFilter::is_needed(const Actions& actions) {
  if (actions.number >= is_needed_.size()) is_needed_.resize(actions.number + 1);
  std::optional<bool>& known = is_needed_[actions.number];
  if (known) return *known;
  const auto runs = [&](plan::JobId job) { return split_.idle_in_order()[job] != JobSplit::always_idle; };
  return known.emplace(std::ranges::any_of(actions.at_start, runs) ||
                       std::ranges::any_of(actions.at_end, runs));
}

void EventFilter::pass(std::string_view batch, KeptEvents& kept) {
  if (is_idle_) return;
  buffer::Bytes& out = kept.batch;
  for (const char *at = batch.data(), *const stop = at + batch.size(); at != stop;) {
    const EventWord word = *reinterpret_cast<const EventWord*>(at);
    const std::string_view bytes(std::exchange(at, at + word.extent()), word.extent());
    if (word.is_node()) {
      const Actions& actions = *reinterpret_cast<const NodeEvent*>(bytes.data())->actions;
      const bool is_wanted = is_needed(actions);
      if (word.type() == EventType::leaf && !is_wanted) continue;
      if (open_.empty()) kept.records.push_back(out.size());
      out.append(bytes);
      if (word.type() == EventType::leaf) continue;
      open_.push_back({out.size() - bytes.size(), out.size(), is_wanted, is_wanted && actions.collects_text});
      collecting_ += open_.back().collects_text ? 1 : 0;
    } else if (word.type() == EventType::end) {
      const Open node = open_.back();
      open_.pop_back();
      collecting_ -= node.collects_text ? 1 : 0;
      if (node.is_needed || node.end != out.size()) {
        out.append(bytes);
        continue;
      }
      out.truncate(node.begin);
      if (open_.empty()) kept.records.pop_back();
    } else if (word.type() == EventType::text && collecting_ > 0) {
      out.append(bytes);
    }
  }
}

}  // namespace xcsl::stream
