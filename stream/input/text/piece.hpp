#pragma once

#include <functional>
#include <string_view>

namespace xcsl::stream::input {

/// What reading and decoding hand to parsing, in the order of the input.
struct Piece {
  enum class Kind {
    text,     // UTF-8, cut anywhere and not yet checked
    warning,  // about the input as a whole
    fault,    // why the text cannot be decoded beyond this point; any text after it is raw bytes
    stray,    // bytes that spell no character, and are passed over
    loan,     // a std::size_t; see InputOptions::borrow
    claim,    // see InputOptions::claim_unpacking_budget
    pause,    // the input has nothing more for now
    silence,  // and has had nothing for about a second
  };

  Kind kind;
  std::string_view content = {};
};

using PieceOutput = std::function<void(Piece)>;

}  // namespace xcsl::stream::input
