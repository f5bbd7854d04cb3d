#include "stream/input/bytes/parcel.hpp"

#include "stream/input/bytes/input_file.hpp"

namespace xcsl::stream::input {
namespace {

class CodecDecoder final : public SectionDecoder {
 public:
  CodecDecoder(const Compression& compression, buffer::Budget& budget)
      : codec_(compression.make_codec(budget)), at_seam_(compression.at_seam) {}

  std::optional<Seam> unpack(std::string_view sections, Seam before, buffer::Bytes& text,
                             const std::atomic<bool>& cancelled) override {
    using Status = Codec::Status;
    codec_->start_at(before);
    while (!cancelled.load(std::memory_order_relaxed)) {
      std::string_view packed = sections.substr(0, block_size);
      std::span<char> space(text.prepare(block_size), block_size);
      const std::size_t offered = packed.size();
      const Status status = codec_->unpack(packed, space);
      sections.remove_prefix(offered - packed.size());
      text.commit(space.data());
      if (status == Status::damaged || status == Status::wrong_checksum) break;
      if (sections.empty() && status == at_seam_) return codec_->seam();
      if (sections.empty() && !space.empty()) break;
      if (status == Status::member_ended) codec_->start_member();
    }
    return std::nullopt;
  }

 private:
  std::unique_ptr<Codec> codec_;
  Codec::Status at_seam_;
};

}  // namespace

Parcel::Parcel(const Compression& compression, buffer::Budget& budget, std::size_t window)
    : window_(window), compression_(compression), sections_(budget), text_(budget) {
  budget.charge(window);
}

Parcel::~Parcel() {
  decoder_.reset();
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
    if (!decoder_) {
      decoder_ = compression_.make_decoder != nullptr ? compression_.make_decoder(window_)
                                                      : std::make_unique<CodecDecoder>(compression_, window_);
    }
    return decoder_->unpack(sections(), before_, text_, cancelled) == after_;
  } catch (const buffer::OutOfBudget&) {
    decoder_.reset();
    return false;
  }
}

}  // namespace xcsl::stream::input
