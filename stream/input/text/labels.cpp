// The labels of the WHATWG Encoding Standard, and those that databases and Java write, where iconv lacks them
// or they need more than iconv. As in other XML parsers, and unlike on the web, ISO-8859-1 is not
// windows-1252.

#include "stream/input/text/labels.hpp"

#include <fmt/core.h>

#include <utility>

#include "plan/xml/characters.hpp"

namespace xcsl::stream::input {
namespace {

/// Each name with its labels, which are written without `-`, `_` and a leading `x-`.
constexpr std::pair<std::string_view, std::string_view> labels[] = {
    {"UTF-8", "UTF8 UTF8MB3 UTF8MB4 UTF8SIG UTF8BOM CP65001 AL32UTF8 UNICODE11UTF8 UNICODE20UTF8"},
    {"US-ASCII", "ASCII USASCII ANSIX3.41968 ISO646US CSASCII"},
    {"UTF-16", "UTF16 UNICODE UCS2 ISO10646UCS2 CSUNICODE"},
    {"UTF-16LE", "UTF16LE UNICODEFEFF"},
    {"UTF-16BE", "UTF16BE UNICODEFFFE"},
    {"UTF-32", "UTF32 UCS4 ISO10646UCS4"},
    {"UTF-32LE", "UTF32LE"},
    {"UTF-32BE", "UTF32BE"},
    {"ISO-8859-1", "LATIN1 L1 CP819 IBM819 ISOIR100 CSISOLATIN1"},
    {"ISO-8859-2", "LATIN2"},
    {"ISO-8859-6", "ISO88596E ISO88596I CSISO88596E CSISO88596I"},
    {"ISO-8859-7", "SUNEUGREEK"},
    {"ISO-8859-8", "ISO88598E ISO88598I CSISO88598E CSISO88598I LOGICAL VISUAL"},
    {"ISO-8859-9", "LATIN5 L5 ISOIR148 CSISOLATIN5"},
    {"ISO-8859-15", "LATIN9 L9 CSISOLATIN9"},
    {"WINDOWS-874", "WINDOWS874 CP874 DOS874 TIS620"},
    {"KOI8-R", "KOI KOI8 KOI8R CSKOI8R"},
    {"KOI8-U", "KOI8U"},
    {"MACINTOSH", "MAC MACINTOSH MACROMAN CSMACINTOSH"},
    {"MAC-CYRILLIC", "MACCYRILLIC MACUKRAINIAN"},
    {"SHIFT_JIS", "SHIFTJIS SJIS CSSHIFTJIS MSKANJI MS932 CP932 WINDOWS31J CSWINDOWS31J"},
    {"EUC-JP", "EUCJP CSEUCPKDFMTJAPANESE UJIS"},
    {"EUC-KR",
     "EUCKR CSEUCKR CP949 MS949 UHC WINDOWS949 KOREAN KSC5601 KSC56011987 KSC56011989 CSKSC56011987 "
     "ISOIR149"},
    {"GBK", "GBK CP936 MS936 WINDOWS936 GB2312 GB231280 CSGB2312 CSISO58GB231280 ISOIR58 CHINESE EUCCN"},
    {"BIG5", "BIG5 CNBIG5 CSBIG5 CP950 WINDOWS950"},
};

/// The same for families, whose labels end in a number.
constexpr std::pair<std::string_view, std::string_view> numbered_labels[] = {{"ISO-8859-", "ISO8859"},
                                                                             {"WINDOWS-125", "WINDOWS125"},
                                                                             {"WINDOWS-125", "WIN125"},
                                                                             {"WINDOWS-125", "CP125"}};

}  // namespace

std::string canonical_encoding(std::string_view label) {
  std::string upper;
  for (const char c : label) upper += is_letter(c) ? static_cast<char>(c & ~0x20) : c;
  std::string bare = upper.substr(0, upper.find(':'));  // without the year of ISO_8859-1:1987
  while (bare.starts_with("X-")) bare.erase(0, 2);
  std::erase_if(bare, [](char c) { return c == '-' || c == '_' || c == ' '; });
  for (const auto& [name, words] : labels) {
    if (fmt::format(" {} ", words).find(fmt::format(" {} ", bare)) != std::string::npos)
      return std::string(name);
  }
  for (const auto& [name, start] : numbered_labels) {
    if (bare.starts_with(start) && bare.size() <= start.size() + 2)
      return std::string(name) + bare.substr(start.size());
  }
  return upper;
}

}  // namespace xcsl::stream::input
