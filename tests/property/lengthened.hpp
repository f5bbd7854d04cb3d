#pragma once

#include <array>
#include <random>
#include <string>

namespace xcsl::tests {

/// What looks like the start of a record and is none, or changes what the records after it mean.
inline constexpr std::array<std::string_view, 8> decoys{
    "<!-- >\n<a k='1'/>\n<b/> -->",
    "<![CDATA[>\n<a k='1'/>\n<b/>]]>",
    "<?t >\n<a/>\n<b/>?>",
    "\n<a k='2'>\n<a k='3'/>\n<b/></a>",
    "\n<fresh k='1'/>",
    "\r\n<a k='1' v='1'/><!--é-->\r",
    "\n<g xmlns='urn:p'>\n<a k='1'/>\n<a k='2'/>\n<b/>\n<b/></g>",
    "\n<a xmlns:p='urn:q'><p:a/></a>"};

/// A chunk takes only names that have occurred before, so the root's content comes several times, with other
/// keys.
inline std::string lengthened(const std::string& document, std::mt19937_64& random, int rounds) {
  const std::size_t begin = document.find('>', document.find("<r ")) + 1;
  const std::size_t end = document.rfind("</r>");
  std::string longer = document.substr(0, end);
  for (int round = 0; round < rounds; ++round) {
    if (random() % 4 == 0) longer += decoys.at(random() % decoys.size());
    std::string content = document.substr(begin, end - begin);
    for (char& byte : content)
      byte = byte >= '1' && byte <= '3' && random() % 3 == 0 ? static_cast<char>('1' + random() % 8) : byte;
    longer += content;
  }
  return longer + document.substr(end);
}

}  // namespace xcsl::tests
