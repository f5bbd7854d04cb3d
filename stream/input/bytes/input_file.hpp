#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "buffer/bytes.hpp"
#include "stream/input/bytes/byte_source.hpp"

namespace xcsl::stream::input {

/// How messages name the input at `path`.
std::string display_name(const std::string& path);

/// A file, a pipe or standard input ("-"), read once from start to end. Failures are RunErrors.
class InputFile final : public ByteSource {
 public:
  InputFile(const std::string& path, buffer::Budget& budget);
  ~InputFile() override;

  bool ready(std::chrono::milliseconds patience) const override;
  std::string_view read() override;

  bool is_regular() const { return regular_; }
  /// Where a regular file stood when it was opened, which for standard input may be anywhere, and how many
  /// bytes followed.
  std::uint64_t start() const { return start_; }
  std::uint64_t size() const { return size_; }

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
  std::uint64_t start_ = 0;
  std::uint64_t size_ = 0;
};

}  // namespace xcsl::stream::input
