#pragma once

#include <atomic>
#include <memory>
#include <string_view>

#include "buffer/bytes.hpp"
#include "stream/input/bytes/codec.hpp"

namespace xcsl::stream::input {

/// Sections for one thread to unpack, with a decoder and room for their text. It can be loaded again and
/// again.
class Parcel {
 public:
  /// Its decoder may take `window` bytes, which are charged at once.
  Parcel(const Compression& compression, buffer::Budget& budget, std::size_t window);
  Parcel(const Parcel&) = delete;
  Parcel& operator=(const Parcel&) = delete;
  ~Parcel();

  void load(std::string_view sections, const Seam& before, const Seam& after);
  /// Whether the sections are sound, end just as was guessed, and fit the budget.
  bool unpack(const std::atomic<bool>& cancelled);

  std::string_view sections() const { return sections_.view(); }
  const Seam& seam_after() const { return after_; }
  std::string_view text() const { return text_.view(); }
  std::size_t footprint() const { return window_.limit() + sections_.capacity() + text_.capacity(); }

 private:
  buffer::Budget window_;
  const Compression& compression_;
  std::unique_ptr<SectionDecoder> decoder_;
  buffer::Bytes sections_;
  buffer::Bytes text_;
  Seam before_;
  Seam after_;
};

}  // namespace xcsl::stream::input
