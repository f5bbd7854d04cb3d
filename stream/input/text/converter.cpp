// iconv converts any encoding. The common ones, UTF-16 and the one-byte code pages, have loops of their own
// that move runs of ASCII a vector at a time.

#include "stream/input/text/converter.hpp"

#include <iconv.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>

#include "stream/common/characters.hpp"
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

/// A code page that extends ASCII by one character for each other byte.
class CodePage final : public Converter {
 public:
  /// Without a `source`, Latin-1.
  explicit CodePage(Converter* source) {
    for (unsigned byte = 0x80; byte <= 0xFF; ++byte) {
      std::array<char, most_growth + slack> text{};
      char* end = text.data();
      const char c = static_cast<char>(byte);
      std::string_view bytes(&c, 1);
      if (source == nullptr) {
        end = encode_utf8(end, byte);
      } else {
        source->convert(bytes, end);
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
        if (const char32_t low = unit(from + 2); low >= 0xDC00 && low <= 0xDFFF) {
          character = 0x10000 + ((character - 0xD800) << 10) + (low - 0xDC00);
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
  // In windows-1255 and windows-1258, iconv joins a letter with the accent after it.
  return name.starts_with("ISO-8859-") || name.starts_with("KOI8-") ||
         (name.starts_with("WINDOWS-125") && !name.ends_with('5') && !name.ends_with('8'));
}

}  // namespace

std::unique_ptr<Converter> make_converter(const std::string& name) {
  if (name == "UTF-16LE") return std::make_unique<Utf16<std::endian::little>>();
  if (name == "UTF-16BE") return std::make_unique<Utf16<std::endian::big>>();
  if (name == "ISO-8859-1") return std::make_unique<CodePage>(nullptr);
  // iconv reads options after a slash, and an empty name as the locale's encoding.
  if (name.empty() || !is_letter(name[0]) || leading_name(name) != name) return nullptr;
  iconv_t handle = iconv_open("UTF-8", name.c_str());
  if (reinterpret_cast<std::intptr_t>(handle) == -1) return nullptr;
  auto converter = std::make_unique<Iconv>(handle);
  if (is_code_page(name)) return std::make_unique<CodePage>(converter.get());
  return converter;
}

}  // namespace xcsl::stream::input
