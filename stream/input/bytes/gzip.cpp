// gzip, by ISA-L. Only BGZF says where its members end, so any other gzip is not split.

#include <isa-l/igzip_lib.h>

#include <new>

#include "buffer/bytes.hpp"
#include "stream/input/bytes/formats.hpp"

namespace xcsl::stream::input {
namespace {

class Gzip final : public Codec {
 public:
  explicit Gzip(buffer::Budget& budget) : memory_(budget) {
    state_ = new (memory_.prepare(sizeof(inflate_state))) inflate_state;
  }

  void start_member() override {
    isal_inflate_init(state_);
    isal_gzip_header_init(&header_);
    in_header_ = true;
  }

  Status unpack(std::string_view& packed, std::span<char>& space) override {
    const int result = pump(*state_, packed, space, [this](inflate_state* state) {
      // isal_inflate can read the header too, but forgets its flags if it comes in pieces.
      if (in_header_) {
        if (const int read = isal_read_gzip_header(state, &header_); read != ISAL_DECOMP_OK) return read;
        in_header_ = false;
        state->crc_flag = ISAL_GZIP_NO_HDR_VER;
      }
      return isal_inflate(state);
    });
    if (result == ISAL_INCORRECT_CHECKSUM) return Status::wrong_checksum;
    if (result != ISAL_DECOMP_OK && result != ISAL_END_INPUT) return Status::damaged;
    return state_->block_state == ISAL_BLOCK_FINISH ? Status::member_ended : Status::in_member;
  }

 private:
  buffer::Bytes memory_;
  inflate_state* state_;
  isal_gzip_header header_{};
  bool in_header_ = true;
};

class BgzfSplitter final : public Splitter {
 public:
  using Splitter::Splitter;

  /// The header has only an extra field, which starts with "BC" and the member's size less one.
  std::size_t measure(std::string_view packed) override {
    constexpr std::size_t header_size = 18;
    if (packed.size() < header_size) return incomplete;
    if (!packed.starts_with("\x1F\x8B\x08\x04") || packed.substr(12, 2) != "BC") return unknowable;
    const std::size_t size = little_endian(packed.substr(16, 2)) + 1;
    return size <= packed.size() ? size : incomplete;
  }
};

}  // namespace

constexpr Compression gzip_format = describe_format<Gzip, BgzfSplitter>("gzip", Codec::Status::member_ended);

}  // namespace xcsl::stream::input
