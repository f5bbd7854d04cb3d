#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "stream/input/bytes/input_file.hpp"
#include "stream/input/bytes/unpacked_source.hpp"

namespace xcsl::stream::input {

enum class ArchiveFormat : std::uint8_t { zip, tar, seven_zip };

/// The format that these first bytes announce.
std::optional<ArchiveFormat> find_archive_format(std::string_view head);
std::string_view name_of(ArchiveFormat format);

/// Where an archive is, and what reading it may use.
struct ArchivePlace {
  ArchiveFormat format;
  bool is_compressed;  // as a whole, like a .tar.gz
  const InputFile& file;
  ByteSource* pipe;  // its bytes, unless it is a regular file, which can be read again
  buffer::Budget& budget;
  const std::atomic<bool>* stop;
};

/// The bytes of an archive as libarchive needs them: unpacked, and in any order if the file allows it.
class ArchiveBytes {
 public:
  /// The bytes that are read from the file are added to `count`, which may be null.
  ArchiveBytes(const ArchivePlace& place, Parallelism parallelism, std::atomic<std::uint64_t>* count);

  std::string_view read();

  bool can_seek() const { return raw_.place.pipe == nullptr && !unpacked_; }
  // Only if it can.
  std::uint64_t size() const { return raw_.place.file.size(); }
  std::uint64_t position() const { return raw_.position; }
  void seek(std::uint64_t position) { raw_.position = position; }
  /// Fewer bytes at the end of the file.
  std::string read_at(std::uint64_t offset, std::size_t most) const;

  /// Reads to the end, so that the compression's checksum is tested and a pipe's writer can finish.
  void finish();
  /// The last bytes of a zip archive: at once if it can seek, or else after `finish`.
  std::string tail() const;

 private:
  struct Raw final : ByteSource {
    Raw(const ArchivePlace& at, std::atomic<std::uint64_t>* total) : place(at), count(total) {}
    bool ready(std::chrono::milliseconds patience) const override;
    std::string_view read() override;
    void add_to_count(std::uint64_t bytes);

    const ArchivePlace& place;
    std::atomic<std::uint64_t>* count;
    std::uint64_t counted = 0;
    std::uint64_t position = 0;
    std::string block;
  };

  Raw raw_;
  std::optional<UnpackedSource> unpacked_;
  std::string tail_;
};

}  // namespace xcsl::stream::input
