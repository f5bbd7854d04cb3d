// Feeds arbitrary bytes to the readers of XML Schemas and DTDs. Each input must be refused with a RulesError,
// or give rules that can check a document. An input is the rules, and after a zero byte the document. Rules
// that start with <x: are put into a schema.

#include <cstdint>
#include <string>
#include <xcsl/validator.hpp>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string input(data, data + size);
  // These name files, which may be anywhere.
  for (const char* word : {"schemaLocation", "SYSTEM", "PUBLIC", "href", "doc"}) {
    if (input.find(word) != std::string::npos) return -1;
  }
  std::string text = input.substr(0, input.find('\0'));
  const std::string document =
      text.size() < size ? input.substr(text.size() + 1) : "<a b='1'><a>1</a><b/></a>";
  if (text.starts_with("<x:"))
    text.insert(0, "<x:schema xmlns:x='http://www.w3.org/2001/XMLSchema'>").append("</x:schema>");
  try {
    xcsl::Validator validator(xcsl::Rules::parse(text, "schema"), {}, {.memory = std::size_t{32} << 20});
    validator.feed(document);
    validator.finish();
  } catch (const xcsl::RulesError&) {
    return 0;
  }
  return 0;
}
