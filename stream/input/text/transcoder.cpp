#include "stream/input/text/transcoder.hpp"

#include <fmt/core.h>

#include <utility>

#include "plan/xml/characters.hpp"
#include "stream/input/bytes/decompressor.hpp"
#include "stream/input/bytes/fault.hpp"
#include "stream/input/bytes/input_file.hpp"
#include "stream/input/text/lanes.hpp"

namespace xcsl::stream::input {
namespace {

std::size_t ascii_prefix_size(std::string_view bytes) {
  std::size_t size = 0;
  const auto at = [&](std::size_t offset) { return load<Bytes16>(&bytes[size + offset]); };
  while (size + 64 <= bytes.size() && bits(at(0) | at(16) | at(32) | at(48)) == 0) size += 64;
  while (size < bytes.size() && byte_at(&bytes[size]) < 0x80) ++size;
  return size;
}

/// The code page that text under this label is often really in, or nothing.
std::string_view windows_twin(std::string_view name) {
  if (name == "ISO-8859-1" || name == "ISO-8859-15") return "windows-1252";
  return name == "ISO-8859-2" ? "windows-1250" : name == "ISO-8859-9" ? "windows-1254" : "";
}

}  // namespace

Transcoder::Transcoder(std::string forced, buffer::Budget& budget, PieceOutput output, bool keeps_going)
    : forced_(std::move(forced)), output_(std::move(output)), keeps_going_(keeps_going), text_(budget) {}

void Transcoder::feed(std::string_view bytes) {
  if (state_ == State::detecting) {
    const std::string_view more = bytes.substr(0, longest_head - held_.size());
    held_ += more;
    bytes.remove_prefix(more.size());
    detect(false);
  }
  decode(bytes);
}

void Transcoder::finish() {
  if (state_ == State::detecting) detect(true);
  if (state_ != State::decoding || !converter_) return;
  char* end = text_.prepare(Converter::slack);
  converter_->finish(end);
  output_({Piece::Kind::text, {text_.data(), end}});
  if (!held_.empty()) {
    fail(fmt::format("the input ends in the middle of a {} character, so it is truncated", encoding_.name));
  }
}

void Transcoder::detect(bool is_whole) {
  std::optional<Encoding> detected = detect_encoding(held_, is_whole, forced_);
  if (!detected) return;
  const std::size_t start = held_.find_first_not_of(white_space);
  if (detected->mark_size == 0 && start != std::string::npos && held_[start] != '<' && held_[0] != '\0') {
    if (!is_whole && held_.size() < archive_head_size) return;
    if (const std::string archive = describe_archive(held_); !archive.empty()) return fail(archive);
  }
  encoding_ = std::move(*detected);
  const std::string& name = encoding_.name;
  if (!encoding_.warning.empty()) output_({Piece::Kind::warning, encoding_.warning});
  if (name != "UTF-8" && name != "US-ASCII") {
    converter_ = make_converter(name);
    if (!converter_) {
      return fail(fmt::format("the encoding \"{}\" is not known; give --encoding one that `iconv -l` lists",
                              shown(name)));
    }
  }
  if (name == "US-ASCII") suspicion_ = Suspicion::ascii;
  if (!encoding_.is_certain && (!windows_twin(name).empty() || name == "WINDOWS-1252")) {
    suspicion_ = Suspicion::western;
  }
  state_ = State::decoding;
  decode(std::exchange(held_, {}).substr(encoding_.mark_size));
}

void Transcoder::decode(std::string_view bytes) {
  if (suspicion_ != Suspicion::none) test_suspicion(bytes);
  while (!bytes.empty() && converter_ && state_ == State::decoding) {
    if (held_.empty()) {
      std::string_view part = bytes.substr(0, block_size / 2);
      bytes.remove_prefix(part.size());
      convert(part);
      held_ = part;
    } else {
      std::string_view part = held_ += bytes.front();
      bytes.remove_prefix(1);
      convert(part);
      held_.erase(0, held_.size() - part.size());
    }
  }
  if (!bytes.empty()) output_({Piece::Kind::text, bytes});
}

void Transcoder::convert(std::string_view& bytes) {
  for (bool progressed = true; progressed && !bytes.empty();) {
    char* const begin = text_.prepare(bytes.size() * Converter::most_growth + Converter::slack);
    char* end = begin;
    const bool valid = converter_->convert(bytes, end);
    progressed = end != begin;
    if (progressed) output_({Piece::Kind::text, {begin, end}});
    if (valid) continue;
    if (!keeps_going_) {
      return fail(
          fmt::format("byte 0x{:02X} starts no character in {}; correct it, name the real encoding with "
                      "--encoding, or give "
                      "--keep-going to list all such faults and go on",
                      byte_at(bytes.data()), encoding_.name));
    }
    const std::size_t size = stray_size(bytes);
    output_({Piece::Kind::stray, bytes.substr(0, size)});
    bytes.remove_prefix(size);
    progressed = true;
  }
}

/// The fewest bytes that the converter refuses. ASCII after a lead byte is kept, as it may be markup.
std::size_t Transcoder::stray_size(std::string_view bytes) {
  const auto is_refused = [this](std::string_view start) {
    char* ignored = text_.prepare(start.size() * Converter::most_growth + Converter::slack);
    return !converter_->convert(start, ignored);
  };
  std::size_t size = 1;
  while (size < bytes.size() && !is_refused(bytes.substr(0, size))) ++size;
  if (encoding_.name.starts_with("UTF-32") || encoding_.name.starts_with("UCS")) return size;
  // The two bytes of a character in ISO-2022-JP are both below 0x80.
  const auto is_like_first = [&](char byte) { return ((byte ^ bytes[0]) & 0x80) == 0 && byte != '\x1B'; };
  std::size_t alike = 1;
  while (alike < size && is_like_first(bytes[alike])) ++alike;
  return alike;
}

void Transcoder::test_suspicion(std::string_view bytes) {
  if (sample_.empty()) bytes.remove_prefix(ascii_prefix_size(bytes));
  sample_ += bytes.substr(0, 4);
  if (sample_.empty() || sample_.size() < utf8_size(byte_at(sample_.data()))) return;
  const bool is_utf8 = decode_utf8(sample_).size != 0;
  std::string warning;
  if (is_utf8 && suspicion_ == Suspicion::ascii) {
    warning = "the text is not US-ASCII as it is said to be; it is read as UTF-8";
  } else if (is_utf8) {
    warning = fmt::format(
        "the text is read as {}, as declared, but looks like UTF-8; if it is, give --encoding UTF-8",
        encoding_.name);
  } else if (encoding_.name.starts_with("ISO") && byte_at(sample_.data()) < 0xA0) {
    warning = fmt::format(
        "the text is read as {}, as declared, where byte 0x{:02X} is a control character; if it "
        "comes from Windows, give --encoding {}",
        encoding_.name, byte_at(sample_.data()), windows_twin(encoding_.name));
  }
  suspicion_ = Suspicion::none;
  if (!warning.empty()) output_({Piece::Kind::warning, warning});
}

void Transcoder::fail(const std::string& cause) {
  state_ = State::failed;
  output_({Piece::Kind::fault, cause});
}

}  // namespace xcsl::stream::input
