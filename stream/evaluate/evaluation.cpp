#include "stream/evaluate/evaluation.hpp"

#include "stream/store/locator.hpp"

namespace xcsl::stream {

void Evaluation::note_unreadable(plan::Function reader, std::string_view text, const NodeEvent* holder) {
  if (blocked != no_depth || problem) return;
  UnreadableText met{.reader = reader, .text = text};
  if (const NodeEvent* node = holder != nullptr ? holder : event) {
    met.order = node->order;
    met.position = node->position;
  } else {
    const Locator parked = Locator::read(locator);
    met.order = parked.order;
    met.position = parked.place.position;
  }
  problem = Problem::unreadable(met, holder != nullptr);
}

void Evaluation::note_slot_problem(std::size_t number) {
  for (buffer::ByteReader in(slot_problems); !in.done();) {
    const bool is_its = in.varint() == number;
    if (const std::string_view bytes = in.sized(); is_its) problem.add(bytes);
  }
}

}  // namespace xcsl::stream
