#include "stream/input/bytes/parcel.hpp"

#include "stream/input/bytes/input_file.hpp"

namespace xcsl::stream::input {

Parcel::Parcel(const Compression& compression, buffer::Budget& budget, std::size_t window)
    : window_(window), compression_(compression), sections_(budget), text_(budget) {
  budget.charge(window);
}

Parcel::~Parcel() {
  codec_.reset();
  text_.budget().release(window_.limit());
}

void Parcel::load(std::string_view sections, const Seam& before, const Seam& after) {
  sections_.assign(sections);
  text_.clear();
  before_ = before;
  after_ = after;
}

bool Parcel::unpack(const std::atomic<bool>& cancelled) {
  try {
    return run_codec(cancelled);
  } catch (const buffer::OutOfBudget&) {
    codec_.reset();
    return false;
  }
}

bool Parcel::run_codec(const std::atomic<bool>& cancelled) {
  using Status = Codec::Status;
  if (!codec_) codec_ = compression_.make_codec(window_);
  codec_->start_at(before_);
  for (std::string_view rest = sections(); !cancelled.load(std::memory_order_relaxed);) {
    std::string_view packed = rest.substr(0, block_size);
    std::span<char> space(text_.prepare(block_size), block_size);
    const std::size_t offered = packed.size();
    const Status status = codec_->unpack(packed, space);
    rest.remove_prefix(offered - packed.size());
    text_.commit(space.data());
    if (status == Status::damaged || status == Status::wrong_checksum) return false;
    if (rest.empty() && status == compression_.at_seam) return codec_->seam() == after_;
    if (rest.empty() && !space.empty()) return false;
    if (status == Status::member_ended) {
      skip_padding(rest);
      codec_->start_member();
    }
  }
  return false;
}

}  // namespace xcsl::stream::input
