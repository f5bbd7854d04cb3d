#include "stream/input/text/text_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/xml/characters.hpp"
#include "stream/input/archive/named_members.hpp"
#include "stream/input/bytes/fault.hpp"
#include "stream/input/bytes/input_file.hpp"
#include "stream/input/text/transcoder.hpp"

namespace xcsl::stream {
namespace {

using input::Piece;

constexpr std::size_t largest_file_in_mib = 256;

[[noreturn]] void fail(const std::string& name, std::string_view text, std::size_t offset,
                       std::string_view cause) {
  const std::string_view before = text.substr(0, offset);
  const std::string_view line = before.substr(before.rfind('\n') + 1);
  const auto column = std::ranges::count_if(line, [](char c) { return !is_continuation(c); }) + 1;
  throw RunError(fmt::format("{}:{}:{}", name, std::ranges::count(before, '\n') + 1, column),
                 std::string(cause) + input::excerpt(before, text.substr(offset)));
}

void check_utf8(const std::string& name, std::string_view text) {
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t size = decode_utf8(text.substr(at)).size;
    if (size == 0) {
      const std::string_view remedy =
          has_multibyte_character(text)
              ? "the rest of the file is, so write this character again"
              : R"(save the file as UTF-8, or start it with a declaration such as <?xml version="1.0" encoding="windows-1252"?>)";
      fail(name, text, at, fmt::format("byte 0x{:02X} is not UTF-8; {}", byte_at(&text[at]), remedy));
    }
    at += size;
  }
}

/// Moves white space from before the declaration to after it, which keeps the numbers of all other lines.
bool put_declaration_first(buffer::Bytes& text) {
  const std::size_t start = text.view().find_first_not_of(white_space);
  if (start == 0 || start == std::string_view::npos || !starts_with_declaration(text.view(start)))
    return false;
  const std::size_t close = text.view().find("?>", start);
  if (close == std::string_view::npos) return false;
  std::rotate(text.data(), text.data() + start, text.data() + close + 2);
  return true;
}

}  // namespace

void load_text_file(const std::string& path, const std::function<void(std::string_view)>& warn,
                    buffer::Budget& budget, buffer::Bytes& text, input::NamedMembers* archive) {
  const std::string name = input::display_name(path);
  const auto take = [&](Piece piece) {
    if (piece.kind == Piece::Kind::text) text.append(piece.content);
    // The flag is for documents, so advice to give it would mislead.
    const std::string_view message = piece.content.substr(
        0, piece.content.find("--encoding") == std::string_view::npos ? std::string_view::npos
                                                                      : piece.content.find(';'));
    if (piece.kind == Piece::Kind::warning && warn) warn(fmt::format("{}: warning: {}", name, message));
    if (piece.kind == Piece::Kind::fault) fail(name, text.view(), text.size(), message);
  };
  input::Transcoder transcoder("", budget, take);
  if (const std::string* member = archive != nullptr ? archive->find(path) : nullptr) {
    for (std::size_t at = 0; at < member->size(); at += input::block_size)
      transcoder.feed(std::string_view(*member).substr(at, input::block_size));
  } else {
    input::InputFile file(path, budget);
    for (std::string_view block = file.read(); !block.empty(); block = file.read()) transcoder.feed(block);
  }
  transcoder.finish();
  check_utf8(name, text.view());
  if (put_declaration_first(text))
    take({Piece::Kind::warning, "white space before the XML declaration is ignored"});
}

std::string load_text_file(const std::string& path, const std::function<void(std::string_view)>& warn,
                           input::NamedMembers* archive) {
  buffer::Budget budget(largest_file_in_mib << 20);
  buffer::Bytes text(budget);
  try {
    load_text_file(path, warn, budget, text, archive);
  } catch (const buffer::OutOfBudget&) {
    throw RunError(input::display_name(path),
                   fmt::format("at more than {} MiB this is too large for rules; give the rules first and "
                               "the documents after them",
                               largest_file_in_mib));
  }
  return std::string(text.view());
}

}  // namespace xcsl::stream
