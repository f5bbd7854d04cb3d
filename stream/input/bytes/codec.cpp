// Adapts ISA-L, libbz2, liblzma and libzstd to Codec. Each verifies its format's checksums, and its memory is
// charged to the budget: a window that does not fit is OutOfBudget.

#include "stream/input/bytes/codec.hpp"

#include <bzlib.h>
#include <isa-l/igzip_lib.h>
#include <lzma.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <new>

#include "buffer/bytes.hpp"
#include "stream/input/bytes/c_allocator.hpp"

namespace xcsl::stream::input {
namespace {

/// Runs `step` on a stream that has zlib's four fields.
template <class Stream, class Step>
auto pump(Stream& stream, std::string_view& packed, std::span<char>& space, Step step) {
  stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(packed.data()));
  stream.avail_in = static_cast<decltype(stream.avail_in)>(packed.size());
  stream.next_out = reinterpret_cast<decltype(stream.next_out)>(space.data());
  stream.avail_out = static_cast<decltype(stream.avail_out)>(space.size());
  const auto result = step(&stream);
  packed.remove_prefix(packed.size() - stream.avail_in);
  space = space.last(stream.avail_out);
  return result;
}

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

class Bzip2 final : public Codec {
 public:
  explicit Bzip2(buffer::Budget& budget) : budget_(budget) {
    stream_.opaque = &budget;
    stream_.bzalloc = [](void* owner, int count, int size) {
      return c_allocate(*static_cast<buffer::Budget*>(owner), static_cast<std::size_t>(count) * size);
    };
    stream_.bzfree = [](void*, void* block) { c_free(block); };
  }
  ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

  void start_member() override {
    BZ2_bzDecompressEnd(&stream_);
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw buffer::OutOfBudget(budget_);
  }

  Status unpack(std::string_view& packed, std::span<char>& space) override {
    switch (pump(stream_, packed, space, BZ2_bzDecompress)) {
      case BZ_OK: return Status::in_member;
      case BZ_STREAM_END: return Status::member_ended;
      case BZ_MEM_ERROR: throw buffer::OutOfBudget(budget_);
      default: return Status::damaged;
    }
  }

 private:
  buffer::Budget& budget_;
  bz_stream stream_{};
};

class Xz final : public Codec {
 public:
  explicit Xz(buffer::Budget& budget) : budget_(budget) {
    allocator_.opaque = &budget;
    allocator_.alloc = [](void* owner, std::size_t count, std::size_t size) {
      return c_allocate(*static_cast<buffer::Budget*>(owner), count * size);
    };
    allocator_.free = [](void*, void* block) { c_free(block); };
    stream_.allocator = &allocator_;
  }
  ~Xz() override { lzma_end(&stream_); }

  void start_member() override {
    if (lzma_stream_decoder(&stream_, UINT64_MAX, 0) != LZMA_OK) throw buffer::OutOfBudget(budget_);
  }

  Status unpack(std::string_view& packed, std::span<char>& space) override {
    switch (pump(stream_, packed, space, [](lzma_stream* stream) { return lzma_code(stream, LZMA_RUN); })) {
      case LZMA_OK:
      case LZMA_BUF_ERROR: return Status::in_member;
      case LZMA_STREAM_END: return Status::member_ended;
      case LZMA_MEM_ERROR: throw buffer::OutOfBudget(budget_);
      default: return Status::damaged;
    }
  }

 private:
  buffer::Budget& budget_;
  lzma_allocator allocator_{};
  lzma_stream stream_{};
};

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

template <class Format>
std::unique_ptr<Codec> make(buffer::Budget& budget) {
  return std::make_unique<Format>(budget);
}

constexpr Compression gzip{"gzip", make<Gzip>};
constexpr Compression bzip2{"bzip2", make<Bzip2>};
constexpr Compression xz{"xz", make<Xz>};
constexpr Compression zstd{"zstd", make<Zstd>};

}  // namespace

const Compression* find_compression(std::string_view head) {
  if (head.starts_with("\x1F\x8B")) return &gzip;
  if (head.starts_with("BZh")) return &bzip2;
  if (head.starts_with("\xFD\x37zXZ")) return &xz;
  const bool skippable_frame =
      head.size() >= 4 && (head[0] & 0xF0) == 0x50 && head.substr(1, 3) == "\x2A\x4D\x18";
  return head.starts_with("\x28\xB5\x2F\xFD") || skippable_frame ? &zstd : nullptr;
}

}  // namespace xcsl::stream::input
