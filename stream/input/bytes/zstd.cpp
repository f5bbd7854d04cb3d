// zstd, by libzstd. The headers of a frame's blocks lead to its end.

#include <zstd.h>
#include <zstd_errors.h>

#include <utility>

#include "stream/input/bytes/formats.hpp"

namespace xcsl::stream::input {
namespace {

class Zstd final : public Codec {
 public:
  explicit Zstd(buffer::Budget& budget) : budget_(budget), context_(ZSTD_createDCtx()) {
    if (context_ == nullptr) throw buffer::OutOfBudget(budget);
    // The budget limits the window, so `zstd --long=31` needs no flag here.
    ZSTD_DCtx_setParameter(context_, ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
  }
  ~Zstd() override {
    ZSTD_freeDCtx(context_);
    budget_.release(charged_);
  }

  void start_member() override { ZSTD_DCtx_reset(context_, ZSTD_reset_session_only); }

  Status unpack(std::string_view& packed, std::span<char>& space) override {
    ZSTD_inBuffer in{packed.data(), packed.size(), 0};
    ZSTD_outBuffer out{space.data(), space.size(), 0};
    const std::size_t result = ZSTD_decompressStream(context_, &out, &in);
    // The stable interface takes no allocator, but a new window is hardly touched before it is charged here.
    if (const std::size_t size = ZSTD_sizeof_DCtx(context_); size > charged_) {
      budget_.charge(size - charged_);
      charged_ = size;
    }
    packed.remove_prefix(in.pos);
    space = space.subspan(out.pos);
    switch (ZSTD_getErrorCode(result)) {
      case ZSTD_error_no_error: return result == 0 ? Status::member_ended : Status::in_member;
      case ZSTD_error_checksum_wrong: return Status::wrong_checksum;
      case ZSTD_error_memory_allocation: throw buffer::OutOfBudget(budget_);
      default: return Status::damaged;
    }
  }

 private:
  buffer::Budget& budget_;
  ZSTD_DCtx* context_;
  std::size_t charged_ = 0;
};

/// See section 3.1 of RFC 8878.
class ZstdSplitter final : public Splitter {
 public:
  using Splitter::Splitter;

  std::size_t measure(std::string_view packed) override {
    if (end_ == 0) {
      if (packed.size() < shortest_frame) return incomplete;
      has_more_blocks_ = starts_zstd_frame(packed);
      if (!has_more_blocks_ && !starts_skippable_frame(packed)) return unknowable;
      end_ = has_more_blocks_ ? header_size(packed[4]) : shortest_frame + little_endian(packed.substr(4, 4));
    }
    while (has_more_blocks_ && end_ + block_header_size <= packed.size()) {
      const std::size_t header = little_endian(packed.substr(end_, block_header_size));
      const bool is_run = (header >> 1 & 3) == 1;
      end_ += block_header_size + (is_run ? 1 : header >> 3);
      has_more_blocks_ = (header & 1) == 0;
      if (!has_more_blocks_ && (packed[4] & has_checksum) != 0) end_ += 4;
    }
    return has_more_blocks_ || end_ > packed.size() ? incomplete : std::exchange(end_, 0);
  }

 private:
  static constexpr std::size_t shortest_frame = 8;
  static constexpr std::size_t block_header_size = 3;
  static constexpr unsigned has_checksum = 0x04;
  static constexpr unsigned single_segment = 0x20;

  static std::size_t header_size(std::uint8_t descriptor) {
    const std::size_t window = (descriptor & single_segment) != 0 ? 0 : 1;
    const std::size_t dictionary[] = {0, 1, 2, 4};
    const std::size_t content_size[] = {1 - window, 2, 4, 8};
    return 5 + window + dictionary[descriptor & 3] + content_size[descriptor >> 6];
  }

  std::size_t end_ = 0;  // of what is known of the frame
  bool has_more_blocks_ = false;
};

}  // namespace

constexpr Compression zstd_format = describe_format<Zstd, ZstdSplitter>("zstd", Codec::Status::member_ended);

}  // namespace xcsl::stream::input
