// iconv converts any encoding. The common ones, UTF-16 and the one-byte code pages, have loops of their own
// that move runs of ASCII a vector at a time.

#include "stream/input/text/converter.hpp"

#include <iconv.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>

#include "plan/xml/characters.hpp"
#include "stream/input/text/lanes.hpp"

namespace xcsl::stream::input {
namespace {

class Iconv final : public Converter {
 public:
  explicit Iconv(iconv_t handle) : handle_(handle) {}
  ~Iconv() override { iconv_close(handle_); }

  bool convert(std::string_view& bytes, char*& to) override {
    if (bytes.empty()) return true;
    char* from = const_cast<char*>(bytes.data());
    std::size_t left = bytes.size();
    std::size_t room = left * most_growth + slack;
    const bool stopped = iconv(handle_, &from, &left, &to, &room) == static_cast<std::size_t>(-1);
    bytes = {from, left};
    return !stopped || errno != EILSEQ;
  }

  void finish(char*& to) override {
    std::size_t room = slack;
    iconv(handle_, nullptr, nullptr, &to, &room);
  }

 private:
  iconv_t handle_;
};

/// Reads with `wider` the characters that `usual` lacks. Neither may have shift states.
class Extended final : public Converter {
 public:
  Extended(std::unique_ptr<Converter> usual, std::unique_ptr<Converter> wider)
      : usual_(std::move(usual)), wider_(std::move(wider)) {}

  bool convert(std::string_view& bytes, char*& to) override {
    while (!usual_->convert(bytes, to)) {
      // One byte more at a time, until they spell a character.
      for (std::size_t size = 1;; ++size) {
        if (size > bytes.size()) return true;
        std::string_view character = bytes.substr(0, size);
        char* end = to;
        if (!wider_->convert(character, end)) return false;
        if (!character.empty()) continue;
        wider_->finish(end);
        if (is_among(guesses, decode_utf8({to, end}).character)) return false;
        to = end;
        bytes.remove_prefix(size);
        break;
      }
    }
    return true;
  }

 private:
  /// Control and private-use characters, on which the wider tables of different vendors do not agree.
  static constexpr CharacterRange guesses[] = {{0x80, 0x9F}, {0xE000, 0xF8FF}};

  std::unique_ptr<Converter> usual_;
  std::unique_ptr<Converter> wider_;
};

/// Where iconv's table of a code page differs from the WHATWG Encoding Standard and from its vendor's.
struct Correction {
  std::string_view encoding;
  unsigned byte;
  char32_t character;
};
constexpr Correction corrections[] = {{"MACINTOSH", 0xC6, 0x2206},
                                      {"MACINTOSH", 0xF0, 0xF8FF},
                                      {"MAC-CYRILLIC", 0xFF, 0x20AC},
                                      {"WINDOWS-1255", 0xCA, 0x05BA}};

/// A code page that extends ASCII by one character for each other byte.
class CodePage final : public Converter {
 public:
  /// Without a `source`, Latin-1.
  CodePage(std::string_view name, Converter* source) {
    for (unsigned byte = 0x80; byte <= 0xFF; ++byte) {
      std::array<char, most_growth + slack> text{};
      char* end = text.data();
      const char c = static_cast<char>(byte);
      std::string_view bytes(&c, 1);
      const auto is_its = [&](const Correction& fix) { return fix.encoding == name && fix.byte == byte; };
      if (const auto* fix = std::ranges::find_if(corrections, is_its); fix != std::end(corrections)) {
        end = encode_utf8(end, fix->character);
      } else if (source == nullptr) {
        end = encode_utf8(end, byte);
      } else {
        // Each byte by itself, or iconv would join a Hebrew or Vietnamese letter with the accent after it.
        source->convert(bytes, end);
        source->finish(end);
      }
      upper_half_[byte - 0x80] = {load<std::uint32_t>(text.data()),
                                  static_cast<std::uint32_t>(end - text.data())};
    }
  }

  bool convert(std::string_view& bytes, char*& to) override {
    const char* from = bytes.data();
    const char* const end = from + bytes.size();
    char* out = to;
    while (from != end) {
      if (end - from >= 32) {
        const std::uint64_t high = bits(load<Bytes16>(from)) | bits(load<Bytes16>(from + 16)) << 16;
        std::memcpy(out, from, 32);
        if (high == 0) {
          from += 32;
          out += 32;
          continue;
        }
        from += std::countr_zero(high);
        out += std::countr_zero(high);
      }
      if (byte_at(from) < 0x80) {
        *out++ = *from++;
        continue;
      }
      const Utf8& character = upper_half_[byte_at(from) - 0x80];
      if (character.size == 0) break;
      std::memcpy(out, &character.bytes, sizeof character.bytes);
      out += character.size;
      ++from;
    }
    to = out;
    bytes = {from, end};
    return bytes.empty();
  }

 private:
  struct Utf8 {
    std::uint32_t bytes;
    std::uint32_t size;
  };
  std::array<Utf8, 128> upper_half_{};
};

/// A surrogate without its partner is passed on as it is, so that the parser names it as an illegal
/// character.
template <std::endian order>
class Utf16 final : public Converter {
 public:
  bool convert(std::string_view& bytes, char*& to) override {
    const char* from = bytes.data();
    const char* const end = from + bytes.size();
    char* out = to;
    while (end - from >= 2) {
      if (end - from >= 16 && copy_ascii(from, out)) continue;
      char32_t character = unit(from);
      if (character >= 0xD800 && character < 0xDC00) {
        if (end - from < 4) break;
        if (const char32_t low = unit(from + 2); is_surrogate_pair(character, low)) {
          character = joined_surrogates(character, low);
          from += 2;
        }
      }
      from += 2;
      out = encode_utf8(out, character);
    }
    to = out;
    bytes = {from, end};
    return true;
  }

 private:
  static constexpr int low_byte = order == std::endian::little ? 0 : 1;

  static char32_t unit(const char* at) { return byte_at(at + low_byte) | byte_at(at + 1 - low_byte) << 8; }

  /// Copies the ASCII that the next eight units start with. True if that was all of them.
  static bool copy_ascii(const char*& from, char*& out) {
    using Units = std::uint16_t __attribute__((vector_size(16)));
    using Narrow = std::uint8_t __attribute__((vector_size(8)));
    constexpr std::uint64_t beyond_ascii = low_byte == 0 ? 0xFF80FF80FF80FF80 : 0x80FF80FF80FF80FF;
    const Narrow narrow = __builtin_convertvector(load<Units>(from) >> (8 * low_byte), Narrow);
    std::memcpy(out, &narrow, sizeof narrow);
    const std::uint64_t first = load<std::uint64_t>(from) & beyond_ascii;
    const std::uint64_t second = load<std::uint64_t>(from + 8) & beyond_ascii;
    if ((first | second) == 0) {
      from += 16;
      out += 8;
      return true;
    }
    const int ascii = (first != 0 ? std::countr_zero(first) : 64 + std::countr_zero(second)) / 16;
    from += 2 * ascii;
    out += ascii;
    return false;
  }
};

bool is_code_page(std::string_view name) {
  return name.starts_with("ISO-8859-") || name.starts_with("KOI8-") || name.starts_with("WINDOWS-125") ||
         name == "WINDOWS-874" || name == "MACINTOSH" || name == "MAC-CYRILLIC";
}

/// Files under these names come from systems that have extended them. iconv's own SHIFT_JIS would also read
/// a backslash as a yen sign, and its EUC-KR half of a rare syllable as a control character.
struct Extension {
  std::string_view name;
  const char* usual;
  const char* wider;
};
constexpr Extension extensions[] = {{"SHIFT_JIS", "CP932", nullptr},     {"EUC-JP", "EUC-JP", "EUC-JP-MS"},
                                    {"EUC-KR", "CP949", "EUC-KR"},       {"GBK", "GBK", "GB18030"},
                                    {"GB18030", "GB18030", "GBK"},       {"BIG5", "BIG5", "BIG5-HKSCS"},
                                    {"BIG5-HKSCS", "BIG5-HKSCS", "BIG5"}};

std::unique_ptr<Converter> open_iconv(const char* name) {
  if (name == nullptr) return nullptr;
  iconv_t handle = iconv_open("UTF-8", name);
  return reinterpret_cast<std::intptr_t>(handle) != -1 ? std::make_unique<Iconv>(handle) : nullptr;
}

}  // namespace

std::unique_ptr<Converter> make_converter(const std::string& name) {
  if (name == "UTF-16LE") return std::make_unique<Utf16<std::endian::little>>();
  if (name == "UTF-16BE") return std::make_unique<Utf16<std::endian::big>>();
  if (name == "ISO-8859-1") return std::make_unique<CodePage>(name, nullptr);
  // iconv reads options after a slash, and an empty name as the locale's encoding.
  if (name.empty() || leading_name(name) != name) return nullptr;
  const Extension* found = std::ranges::find(extensions, name, &Extension::name);
  const Extension tables = found != std::end(extensions) ? *found : Extension{name, name.c_str(), nullptr};
  std::unique_ptr<Converter> usual = open_iconv(tables.usual);
  if (!usual) return nullptr;
  if (auto wider = open_iconv(tables.wider))
    return std::make_unique<Extended>(std::move(usual), std::move(wider));
  if (is_code_page(name)) return std::make_unique<CodePage>(name, usual.get());
  return usual;
}

}  // namespace xcsl::stream::input
