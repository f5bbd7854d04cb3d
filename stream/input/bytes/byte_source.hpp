#pragma once

#include <chrono>
#include <cstddef>
#include <string_view>

namespace xcsl::stream::input {

/// The stages pass bytes on in blocks of about this size, which stay in the processor's cache.
constexpr std::size_t block_size = std::size_t{64} << 10;

/// Bytes that are read once, from start to end.
class ByteSource {
 public:
  ByteSource() = default;
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  virtual ~ByteSource() = default;

  /// Whether `read` would return at once, after waiting for that up to `patience`.
  virtual bool ready(std::chrono::milliseconds /*patience*/) const { return true; }
  /// At most `block_size` bytes, valid until the next call; empty at the end.
  virtual std::string_view read() = 0;
};

}  // namespace xcsl::stream::input
