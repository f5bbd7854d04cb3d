#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "stream/input/text/labels.hpp"

namespace xcsl::stream::input {

/// What a text's first bytes, its declaration and `--encoding` say about it.
struct Encoding {
  std::string name;         // canonical
  std::string declared;     // canonical; empty if there is no declaration
  bool is_certain = false;  // the bytes or the user decided, so no declaration matters
  std::size_t mark_size = 0;
  std::string warning;
};

bool is_known_encoding(std::string_view label);

/// Nothing if more bytes are needed, which is never so if `head` is the whole text or `longest_head` long.
std::optional<Encoding> detect_encoding(std::string_view head, bool is_whole, std::string_view forced);
constexpr std::size_t longest_head = 1024;

}  // namespace xcsl::stream::input
