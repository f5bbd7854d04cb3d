// xz, by liblzma. Its decoder of streams cannot stop between blocks or skip one, so the codec puts a stream
// together from the decoders of its parts:  header, blocks, index, footer.
// Only blocks whose headers give their sizes are split, which is how `xz -T` writes them.

#include <lzma.h>

#include <array>
#include <optional>
#include <string>

#include "stream/input/bytes/c_allocator.hpp"
#include "stream/input/bytes/formats.hpp"

namespace xcsl::stream::input {
namespace {

constexpr char xz_index_indicator = 0;

const std::uint8_t* unsigned_bytes(std::string_view bytes) {
  return reinterpret_cast<const std::uint8_t*>(bytes.data());
}

std::uint32_t xz_header_size(std::string_view block) {
  return lzma_block_header_size_decode(*unsigned_bytes(block));
}

struct XzBlockSizes {
  lzma_vli unpadded;
  lzma_vli text;

  std::size_t padded() const { return (unpadded + 3) / 4 * 4; }
};

/// What the header says, if it gives both. All of it must be there.
std::optional<XzBlockSizes> declared_sizes(std::string_view block, const Seam& seam) {
  constexpr unsigned has_both_sizes = 0xC0;
  if ((unsigned_bytes(block)[1] & has_both_sizes) != has_both_sizes) return std::nullopt;
  XzBlockSizes sizes{};
  std::size_t at = 2;
  for (lzma_vli* size : {&sizes.unpadded, &sizes.text}) {
    if (lzma_vli_decode(size, nullptr, unsigned_bytes(block), &at, xz_header_size(block)) != LZMA_OK)
      return std::nullopt;
  }
  sizes.unpadded += xz_header_size(block) + lzma_check_size(static_cast<lzma_check>(seam.variant));
  return sizes;
}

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
  ~Xz() override {
    lzma_end(&stream_);
    lzma_index_hash_end(index_, &allocator_);
  }

  void start_member() override {
    index_ = lzma_index_hash_init(index_, &allocator_);
    if (index_ == nullptr) throw buffer::OutOfBudget(budget_);
    is_index_wrong_ = false;
    enter(Part::header);
  }

  Status unpack(std::string_view& packed, std::span<char>& space) override {
    while (true) {
      const Part part = part_;
      const lzma_ret result = read_part(packed, space);
      if (result == LZMA_MEM_ERROR) throw buffer::OutOfBudget(budget_);
      if (result != LZMA_OK && result != LZMA_BUF_ERROR) return Status::damaged;
      if (part_ == part) return Status::in_member;
      if (part == Part::block) return Status::between_blocks;
      if (part == Part::footer) return Status::member_ended;
    }
  }

  Seam seam() const override { return {.variant = static_cast<std::uint8_t>(flags_.check)}; }

  void start_at(const Seam& seam) override {
    start_member();
    flags_.check = static_cast<lzma_check>(seam.variant);
    enter(Part::block_header);
  }

  void skip(std::string_view sections, const Seam& after) override {
    while (!sections.empty()) {
      const XzBlockSizes sizes = declared_sizes(sections, after).value();
      expect_in_index(sizes);
      sections.remove_prefix(sizes.padded());
    }
  }

 private:
  enum class Part { header, block_header, block, index, footer };

  void enter(Part part) {
    part_ = part;
    gathered_.clear();
  }

  bool gather(std::string_view& packed, std::size_t size) {
    const std::string_view more = packed.substr(0, size - gathered_.size());
    gathered_ += more;
    packed.remove_prefix(more.size());
    return gathered_.size() == size;
  }

  void expect_in_index(XzBlockSizes sizes) {
    if (lzma_index_hash_append(index_, sizes.unpadded, sizes.text) != LZMA_OK) is_index_wrong_ = true;
  }

  /// Enters the next part if this one ends.
  lzma_ret read_part(std::string_view& packed, std::span<char>& space) {
    if (part_ == Part::block) return read_block(packed, space);
    if (packed.empty()) return LZMA_OK;
    if (part_ == Part::block_header) return read_block_header(packed);
    if (part_ == Part::index) return read_index(packed);
    if (!gather(packed, LZMA_STREAM_HEADER_SIZE)) return LZMA_OK;
    const lzma_ret result = part_ == Part::header
                                ? lzma_stream_header_decode(&flags_, unsigned_bytes(gathered_))
                                : check_footer();
    enter(part_ == Part::header ? Part::block_header : Part::header);
    return result;
  }

  lzma_ret read_block_header(std::string_view& packed) {
    if (gathered_.empty() && packed[0] == xz_index_indicator) {
      enter(Part::index);
      return LZMA_OK;
    }
    const std::uint32_t size = xz_header_size(gathered_.empty() ? packed : gathered_);
    if (!gather(packed, size)) return LZMA_OK;
    block_ = {.version = 1, .header_size = size, .check = flags_.check, .filters = filters_.data()};
    lzma_ret result = lzma_block_header_decode(&block_, &allocator_, unsigned_bytes(gathered_));
    if (result != LZMA_OK) return result;
    result = lzma_block_decoder(&stream_, &block_);
    for (const lzma_filter& filter : filters_) c_free(filter.options);
    enter(Part::block);
    return result;
  }

  lzma_ret read_block(std::string_view& packed, std::span<char>& space) {
    const lzma_ret result =
        pump(stream_, packed, space, [](lzma_stream* stream) { return lzma_code(stream, LZMA_RUN); });
    if (result != LZMA_STREAM_END) return result;
    expect_in_index({lzma_block_unpadded_size(&block_), block_.uncompressed_size});
    enter(Part::block_header);
    return LZMA_OK;
  }

  lzma_ret read_index(std::string_view& packed) {
    if (is_index_wrong_) return LZMA_DATA_ERROR;
    std::size_t taken = 0;
    const lzma_ret result = lzma_index_hash_decode(index_, unsigned_bytes(packed), &taken, packed.size());
    packed.remove_prefix(taken);
    if (result != LZMA_STREAM_END) return result;
    enter(Part::footer);
    return LZMA_OK;
  }

  lzma_ret check_footer() const {
    lzma_stream_flags footer{};
    if (lzma_stream_footer_decode(&footer, unsigned_bytes(gathered_)) != LZMA_OK ||
        footer.backward_size != lzma_index_hash_size(index_))
      return LZMA_DATA_ERROR;
    return lzma_stream_flags_compare(&flags_, &footer);
  }

  buffer::Budget& budget_;
  lzma_allocator allocator_{};
  lzma_stream stream_{};
  lzma_stream_flags flags_{};
  lzma_block block_{};
  std::array<lzma_filter, LZMA_FILTERS_MAX + 1> filters_{};
  lzma_index_hash* index_ = nullptr;  // what the index must say
  bool is_index_wrong_ = false;
  Part part_ = Part::header;
  std::string gathered_;  // of a header or the footer: 1 KiB at most
};

class XzSplitter final : public Splitter {
 public:
  using Splitter::Splitter;

  std::size_t measure(std::string_view packed) override {
    if (packed.starts_with(xz_index_indicator)) return unknowable;
    if (packed.empty() || packed.size() < xz_header_size(packed)) return incomplete;
    const std::optional<XzBlockSizes> sizes = declared_sizes(packed, seam_);
    if (!sizes) return unknowable;
    return sizes->padded() <= packed.size() ? sizes->padded() : incomplete;
  }
};

}  // namespace

constexpr Compression xz_format = describe_format<Xz, XzSplitter>("xz", Codec::Status::between_blocks);

}  // namespace xcsl::stream::input
