#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "buffer/bytes.hpp"

namespace xcsl::stream::input {

/// A section is what can be unpacked by itself: a block of bzip2 or xz, a member of gzip, a frame of zstd.
/// A seam is all that a codec must know to start between two of them.
struct Seam {
  std::uint32_t checksum = 0;  // bzip2: of the stream's blocks so far
  std::uint8_t variant = 0;    // bzip2: the digit in the stream's header; xz: the kind of check
  std::uint8_t bit_count = 0;  // bzip2: how many bits of the byte before belong to the next section
  std::uint8_t bits = 0;

  bool operator==(const Seam&) const = default;
};

/// Unpacks the members of one compression format, one after another.
class Codec {
 public:
  enum class Status { in_member, between_blocks, member_ended, damaged, wrong_checksum };

  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;

  virtual void start_member() = 0;
  /// Takes what it reads off the front of `packed`, and what it fills off the front of `space`. It goes on
  /// until either is empty, or a section or a member ends.
  virtual Status unpack(std::string_view& packed, std::span<char>& space) = 0;

  /// Only where a section has just ended.
  virtual Seam seam() const { return {}; }
  virtual void start_at(const Seam&) { start_member(); }
  /// Goes from one seam to a later one, over sections that another codec has found sound.
  virtual void skip(std::string_view /*sections*/, const Seam& /*after*/) {}
};

/// Unpacks whole sections at once, which can be faster than a codec. It may refuse sound ones.
class SectionDecoder {
 public:
  SectionDecoder() = default;
  SectionDecoder(const SectionDecoder&) = delete;
  SectionDecoder& operator=(const SectionDecoder&) = delete;
  virtual ~SectionDecoder() = default;

  /// Appends to `text`. If the sections are sound and end at a seam, returns that.
  virtual std::optional<Seam> unpack(std::string_view sections, Seam before, buffer::Bytes& text,
                                     const std::atomic<bool>& cancelled) = 0;
};

/// Guesses where sections end, without unpacking them. Only unpacking tells whether it is right.
class Splitter {
 public:
  static constexpr std::size_t incomplete = 0;
  static constexpr std::size_t unknowable = SIZE_MAX;

  explicit Splitter(const Seam& start) : seam_(start) {}
  Splitter(const Splitter&) = delete;
  Splitter& operator=(const Splitter&) = delete;
  virtual ~Splitter() = default;

  /// The size of the section that `packed` starts with. While that is `incomplete`, it is asked again with
  /// more of the same bytes.
  virtual std::size_t measure(std::string_view packed) = 0;
  /// After the section that has just been measured.
  const Seam& seam() const { return seam_; }

 protected:
  Seam seam_;
};

struct Compression {
  std::string_view name;  // also that of its command
  std::unique_ptr<Codec> (*make_codec)(buffer::Budget&);
  std::unique_ptr<Splitter> (*make_splitter)(const Seam&);
  Codec::Status at_seam;
  std::unique_ptr<SectionDecoder> (*make_decoder)(buffer::Budget&);  // null if the codec serves
};

constexpr std::size_t longest_signature = 6;

/// The format that these first bytes announce, or null.
const Compression* find_compression(std::string_view head);

}  // namespace xcsl::stream::input
