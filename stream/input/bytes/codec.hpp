#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "buffer/budget.hpp"

namespace xcsl::stream::input {

/// Unpacks the members of one compression format, one after another.
class Codec {
 public:
  enum class Status { in_member, member_ended, damaged, wrong_checksum };

  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;

  virtual void start_member() = 0;
  /// Takes what it reads off the front of `packed`, and what it fills off the front of `space`.
  virtual Status unpack(std::string_view& packed, std::span<char>& space) = 0;
};

struct Compression {
  std::string_view name;  // also that of its command
  std::unique_ptr<Codec> (*make_codec)(buffer::Budget&);
};

constexpr std::size_t longest_signature = 6;

/// The format that these first bytes announce, or null.
const Compression* find_compression(std::string_view head);

}  // namespace xcsl::stream::input
