// Requires the same events, positions and error from the scanner, on input cut in pieces, as from Expat alone
// on the whole. The first two bytes choose the options and the size of the pieces.

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "../input/transcript.hpp"
#include "stream/input/bytes/codec.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 2) return 0;
  const auto flag = [&](unsigned bit) { return (data[0] >> bit & 1) != 0; };
  xcsl::test::Reading reading;
  reading.style = {.positions = true, .choosy = flag(0)};
  reading.vectors = xcsl::test::any_vectors(data[0] >> 5);
  reading.options.report_illegal_characters = flag(1);
  reading.options.several_documents = flag(2);
  reading.options.keep_going = flag(4);
  reading.options.ignore_doctype = flag(6);
  reading.piece_size = data[1] == 0 ? SIZE_MAX : data[1];

  std::string document(flag(3) ? "" : xcsl::test::scanner_prelude);
  document.append(reinterpret_cast<const char*>(data) + 2, size - 2);
  // What a decompressor gives out before it meets damage depends on the cuts.
  if (xcsl::stream::input::find_compression(document) != nullptr) return 0;
  const std::string difference = xcsl::test::difference_from_expat(reading, document);
  if (difference.empty()) return 0;
  std::fwrite(difference.data(), 1, difference.size(), stderr);
  std::abort();
}
