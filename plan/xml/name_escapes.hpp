#pragma once

// Expat knows only the names of XML 1.0's fourth edition, which lacks `ț` and every script added since
// Unicode 2.0. So it is given `<ΐ00021Bară>` for `<țară>`, and the names that it reports are turned back.
// Text and values are left alone, and what no edition allows in a name stays for Expat to refuse. Tested by
// tests/input/cases.txt.

#include <functional>
#include <string>
#include <string_view>

namespace xcsl::plan {

/// What the first byte of some markup stands in.
enum class MarkupState : std::uint8_t { prolog, content, cdata };

/// A character of a name, and what Expat is to be given in its place.
struct NameEscape {
  std::size_t offset;
  std::size_t size;
  std::string replacement;
};

/// False only if the text has no character that could need an escape. Quick on ASCII.
bool may_need_escapes(std::string_view text);

/// Visits the escapes in order. `markup` starts between two tokens, and may end anywhere. A DTD counts as
/// prolog.
void find_name_escapes(std::string_view markup, MarkupState state,
                       const std::function<void(const NameEscape&)>& visit);

/// These two view their argument or `storage`.
std::string_view escape_name(std::string_view name, std::string& storage);
std::string_view unescape_name(std::string_view name, std::string& storage);

}  // namespace xcsl::plan
