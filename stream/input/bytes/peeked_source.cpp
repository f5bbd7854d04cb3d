#include "stream/input/bytes/peeked_source.hpp"

#include "stream/common/run_error.hpp"
#include "stream/input/bytes/codec.hpp"

namespace xcsl::stream::input {
namespace {

constexpr std::size_t peeked_size = 512;
/// bzip2 gives no text before the end of its first block.
constexpr std::size_t most_held = std::size_t{1} << 20;

/// With a tag, white space, a byte-order mark or the zero of UTF-16.
bool may_begin_xml(std::string_view head) {
  using namespace std::string_view_literals;
  return head.find_first_of("< \t\r\n\xEF\xFE\xFF\0"sv) == 0;
}

}  // namespace

void await(const ByteSource& source, const std::atomic<bool>* stop) {
  do {
    if (stop != nullptr && *stop) throw Stopped();
  } while (!source.ready(std::chrono::milliseconds(50)));
}

std::string PeekedSource::peek(std::size_t memory, const std::atomic<bool>* stop) {
  while (held_.size() < peeked_size && find_compression(held_) == nullptr && hold_more(held_, stop)) continue;
  is_compressed_ = find_compression(held_) != nullptr;
  return is_compressed_ ? unpack_head(memory, stop) : held_.substr(0, peeked_size);
}

bool PeekedSource::hold_more(std::string_view head, const std::atomic<bool>* stop) {
  if (has_ended_ || held_.size() >= most_held || (may_begin_xml(head) && !source_.ready({}))) return false;
  await(source_, stop);
  const std::string_view block = source_.read();
  held_ += block;
  has_ended_ = block.empty();
  return !has_ended_;
}

/// Damage and a window that is too large are left to the Decompressor, which meets them too.
std::string PeekedSource::unpack_head(std::size_t memory, const std::atomic<bool>* stop) {
  std::string head(peeked_size, '\0');
  std::span<char> space(head);
  const auto filled = [&] { return head.substr(0, head.size() - space.size()); };
  buffer::Budget budget(memory);
  try {
    const std::unique_ptr<Codec> codec = find_compression(held_)->make_codec(budget);
    Codec::Status status = Codec::Status::member_ended;
    for (std::size_t taken = 0; !space.empty() && (taken < held_.size() || hold_more(filled(), stop));) {
      if (status == Codec::Status::member_ended) codec->start_member();
      std::string_view packed = std::string_view(held_).substr(taken);
      status = codec->unpack(packed, space);
      taken = held_.size() - packed.size();
      if (status == Codec::Status::damaged || status == Codec::Status::wrong_checksum) break;
    }
  } catch (const buffer::OutOfBudget&) {
    return {};
  }
  return filled();
}

std::string_view PeekedSource::read() {
  if (has_caught_up()) {
    std::string().swap(held_);
    given_ = 0;
    return has_ended_ ? std::string_view() : source_.read();
  }
  const std::string_view block = std::string_view(held_).substr(given_, block_size);
  given_ += block.size();
  return block;
}

}  // namespace xcsl::stream::input
