#pragma once

#include <cstdint>
#include <string_view>

#include "stream/input/bytes/input_file.hpp"

namespace xcsl::stream::input {

/// Stands in front of a DocumentParser, and may have stretches of the text read elsewhere. Each function
/// throws what the parser or its sink would.
class TextSplitter {
 public:
  virtual ~TextSplitter() = default;

  virtual void feed(std::string_view text) = 0;
  /// The same for those bytes of a file, which follow what has been fed and are the text as they are.
  virtual void feed(const InputFile& file, std::uint64_t from, std::uint64_t to) = 0;
  /// The input has nothing more for now.
  virtual void pause() = 0;
  /// Returns when the parser is at the end of all that has been fed.
  virtual void settle() = 0;
};

}  // namespace xcsl::stream::input
