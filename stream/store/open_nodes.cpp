#include "stream/store/open_nodes.hpp"

#include <fmt/core.h>

#include <limits>

#include "stream/common/node_path.hpp"

namespace xcsl::stream {
namespace {

using plan::NodeKind;

// Stands at depth 0: it has no name, no attributes and the order 0.
const NodeEvent absent{.word = {EventType::start, 0}};

}  // namespace

OpenNodes::OpenNodes(buffer::Budget& budget, buffer::Budget& pins)
    : frames_(1, Frame{&absent}, budget),
      pins_(pins),
      text_(budget),
      longest_text_(budget.limit() / 4),
      path_(budget),
      names_(budget) {}

Depth OpenNodes::depth_of(std::uint64_t order) const {
  const auto end = frames_.begin() + top_ + 1;
  const auto found =
      std::partition_point(frames_.begin(), end, [&](const Frame& f) { return f.event->order < order; });
  return found != end && found->event->order == order ? static_cast<Depth>(found - frames_.begin())
                                                      : no_depth;
}

void OpenNodes::adopt(std::span<const NodeEvent* const> spine) {
  for (const NodeEvent* event : spine) frames_.push_back({event});
  top_ = pinned_ = spine_ = static_cast<Depth>(spine.size());
  current_ = &frames_[top_];
  // Whether a text is too long is for the pass's own budget to say.
  longest_text_ = std::numeric_limits<std::size_t>::max() / 2;
}

void OpenNodes::deepen() {
  frames_.emplace_back();
  current_ = &frames_[top_];
}

void OpenNodes::pin() {
  while (pinned_ < top_) {
    Frame& frame = frames_[pinned_ + 1];
    frame.pin_mark = pins_.mark();
    const std::string_view copy =
        pins_.copy({reinterpret_cast<const char*>(frame.event), frame.event->word.size()});
    frame.event = reinterpret_cast<const NodeEvent*>(copy.data());
    ++pinned_;
  }
}

/// An outer node often collects its text in vain, so too long a text is an error only when it is read.
void OpenNodes::drop_long_texts() {
  const std::uint64_t end = text_dropped_ + text_.size();
  std::uint64_t keep_from = end;
  for (Depth depth = top_; depth != no_depth && end - frames_[depth].text_begin <= longest_text_; --depth) {
    if (frames_[depth].event->actions->collects_text) keep_from = frames_[depth].text_begin;
  }
  keep_from = std::max(keep_from, text_dropped_);
  const std::string_view kept = text_.view(keep_from - text_dropped_);
  std::memmove(text_.data(), kept.data(), kept.size());
  text_.truncate(kept.size());
  text_dropped_ = keep_from;
}

std::string OpenNodes::explain_lost_text() const {
  if (is_text_elsewhere_) {
    return "it reads the text of the root node, which is that of all shards. Test the text of an element, or "
           "use xcsl-stream --collection";
  }
  const auto [line, column] = event(top_).position;
  return fmt::format(
      "it reads the text of the node at {}:{}, which is longer than the {} bytes that one value may take. "
      "Raise --memory, or test a smaller part",
      line, column, longest_text_);
}

void OpenNodes::encode_ancestors() {
  encoded_ = std::max(encoded_, root_depth);
  path_.truncate(frames_[encoded_].path_end);
  for (; encoded_ + 1 < top_; frames_[++encoded_].path_end = path_.size()) {
    learn_name(event(encoded_ + 1).name);
    path_.commit(write_step(path_.prepare(2 * buffer::longest_varint), event(encoded_ + 1)));
  }
}

void OpenNodes::append_shifted(std::string_view steps, std::span<const SiblingCount> before,
                               buffer::Bytes& out) const {
  buffer::ByteReader in(steps);
  const std::uint64_t step = in.varint();
  const std::uint64_t sibling = in.varint();
  const auto alike = std::ranges::find_if(before, [&](const SiblingCount& each) {
    return each.counts(kind_of(step),
                       kind_of(step) == NodeKind::element ? names_[step >> kind_bits] : nullptr);
  });
  out.put_varint(step);
  out.put_varint(sibling + (alike != before.end() ? alike->count : 0));
  out.append(in.rest());
}

void OpenNodes::spell_path(std::string_view encoded, buffer::Bytes& out) const {
  out.assign(encoded.empty() ? "/" : "");
  for (buffer::ByteReader in(encoded); !in.done();) {
    const std::uint64_t step = in.varint();
    const std::uint64_t sibling = in.varint();
    const NodeKind kind = kind_of(step);
    append_path_step(out, kind, has_name(kind) ? names_[step >> kind_bits]->qualified : "", sibling);
  }
}

}  // namespace xcsl::stream
