#pragma once

#include <string>

#include "stream/input/parse/expat_parser.hpp"
#include "stream/input/scan/event_builder.hpp"
#include "stream/input/scan/window.hpp"

namespace xcsl::stream::input {

struct Explanation {
  Offset offset;
  std::string text;  // the cause and the remedy
  /// Goes below the excerpt, because both depend on how much of the later text has arrived.
  std::string advice = {};
};

constexpr std::string_view advice_to_keep_going = " (--keep-going lists all such faults and goes on)";
constexpr std::string_view advice_to_ignore_doctype = " (--ignore-doctype skips the DOCTYPE)";
constexpr std::string_view excessive_expansion =
    "entities expand to more than 100 times the size of the input, which is the limit; look for entities "
    "that "
    "repeat other entities";

/// Puts the error that `expat` has just returned at `offset` in plain words.
Explanation explain_error(int code, Offset offset, ExpatParser& expat, const Window& window,
                          EventBuilder& builder, const Encoding& encoding);

/// "tag", "comment" and so on, for the token that `text` starts with.
std::string_view kind_of_token(std::string_view text);

}  // namespace xcsl::stream::input
