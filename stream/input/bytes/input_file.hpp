#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "buffer/bytes.hpp"

namespace xcsl::stream::input {

/// The stages pass bytes on in blocks of about this size, which stay in the processor's cache.
constexpr std::size_t block_size = std::size_t{64} << 10;

/// How messages name the input at `path`.
std::string display_name(const std::string& path);

/// A file, a pipe or standard input ("-"), read once from start to end. Failures are RunErrors.
class InputFile {
 public:
  InputFile(const std::string& path, buffer::Budget& budget);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  /// Whether `read` would return at once, after waiting for that up to `patience`.
  bool ready(std::chrono::milliseconds patience) const;
  /// The next block, valid until the next call; empty at the end.
  std::string_view read();

  /// The bytes of a regular file that `read` has not yet given: from where to where they are. It then goes on
  /// after them.
  std::optional<std::pair<std::uint64_t, std::uint64_t>> take_rest();
  /// Fills `space` from such bytes. Any thread may call it.
  void read_at(std::uint64_t offset, std::span<char> space) const;

 private:
  [[noreturn]] void fail(std::string_view action, int error) const;

  std::string path_;
  buffer::Bytes block_;
  int descriptor_ = 0;
  bool regular_ = false;
};

}  // namespace xcsl::stream::input
