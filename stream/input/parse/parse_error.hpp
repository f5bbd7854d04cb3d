#pragma once

#include <string>

#include "stream/input/parse/expat_parser.hpp"
#include "stream/input/scan/event_builder.hpp"
#include "stream/input/scan/window.hpp"

namespace xcsl::stream::input {

struct Explanation {
  Offset offset;
  std::string text;  // the cause and the remedy
  /// To stand below the excerpt, since like that it depends on how much of the later text has arrived.
  std::string advice = {};
};

/// Puts the error that `expat` has just returned in plain words.
Explanation explain_error(int code, ExpatParser& expat, const Window& window, EventBuilder& builder,
                          const Encoding& encoding);

/// "tag", "comment" and so on, for the token that `text` starts with.
std::string_view kind_of_token(std::string_view text);

}  // namespace xcsl::stream::input
