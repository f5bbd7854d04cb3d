#include "stream/input/archive/archive_bytes.hpp"

#include <algorithm>

#include "stream/input/bytes/peeked_source.hpp"

namespace xcsl::stream::input {
namespace {

/// The records at the end of a zip archive, with the longest comment.
constexpr std::size_t tail_size = block_size + 256;

}  // namespace

std::optional<ArchiveFormat> find_archive_format(std::string_view head) {
  using namespace std::string_view_literals;
  if (head.starts_with("PK\x03\x04") || head.starts_with("PK\x05\x06")) return ArchiveFormat::zip;
  if (head.starts_with("7z\xBC\xAF\x27\x1C")) return ArchiveFormat::seven_zip;
  // With the zero, as a document may have "mustard" there.
  const std::string_view magic = head.substr(std::min<std::size_t>(head.size(), 257));
  if (magic.starts_with("ustar\0"sv) || magic.starts_with("ustar  \0"sv)) return ArchiveFormat::tar;
  return std::nullopt;
}

std::string_view name_of(ArchiveFormat format) {
  if (format == ArchiveFormat::zip) return "zip";
  return format == ArchiveFormat::tar ? "tar" : "7z";
}

bool ArchiveBytes::Raw::ready(std::chrono::milliseconds patience) const {
  return place.pipe == nullptr || place.pipe->ready(patience);
}

std::string_view ArchiveBytes::Raw::read() {
  std::string_view bytes;
  if (place.pipe != nullptr) {
    bytes = place.pipe->read();
  } else {
    const std::uint64_t size = place.file.size();
    block.resize(std::min<std::uint64_t>(block_size, size - std::min(size, position)));
    place.file.read_at(place.file.start() + position, block);
    bytes = block;
  }
  position += bytes.size();
  add_to_count(bytes.size());
  return bytes;
}

/// Parts of a file may be read twice.
void ArchiveBytes::Raw::add_to_count(std::uint64_t bytes) {
  if (place.pipe == nullptr) bytes = std::min(bytes, place.file.size() - counted);
  counted += bytes;
  if (count != nullptr) count->fetch_add(bytes, std::memory_order_relaxed);
}

ArchiveBytes::ArchiveBytes(const ArchivePlace& place, Parallelism parallelism,
                           std::atomic<std::uint64_t>* count)
    : raw_(place, count) {
  if (place.is_compressed) unpacked_.emplace(raw_, place.budget, std::move(parallelism));
}

std::string_view ArchiveBytes::read() {
  ByteSource& source = unpacked_ ? static_cast<ByteSource&>(*unpacked_) : raw_;
  await(source, raw_.place.stop);
  const std::string_view block = source.read();
  if (raw_.place.format == ArchiveFormat::zip && !can_seek()) {
    if (tail_.size() > 3 * tail_size) tail_.erase(0, tail_.size() - tail_size);
    tail_ += block;
  }
  return block;
}

std::string ArchiveBytes::read_at(std::uint64_t offset, std::size_t most) const {
  std::string bytes(std::min<std::uint64_t>(most, size() - std::min(size(), offset)), '\0');
  raw_.place.file.read_at(raw_.place.file.start() + offset, bytes);
  return bytes;
}

void ArchiveBytes::finish() {
  if (can_seek()) return raw_.add_to_count(size());
  while (!read().empty()) continue;
}

std::string ArchiveBytes::tail() const {
  return can_seek() ? read_at(size() - std::min<std::uint64_t>(size(), tail_size), tail_size) : tail_;
}

}  // namespace xcsl::stream::input
