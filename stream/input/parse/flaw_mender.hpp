#pragma once

#include <string>
#include <string_view>

#include "stream/input/parse/expat_parser.hpp"
#include "stream/input/parse/flaw_finder.hpp"
#include "stream/input/parse/unfinished_token.hpp"

namespace xcsl::stream::input {

/// Stands before a parser. It reports each flaw, and gives the parser sound text of the same width instead.
class FlawMender {
 public:
  enum class Region { content, cdata, outside_root, ignored };

  /// That of a document, or of an external entity.
  class Parser {
   public:
    virtual ~Parser() = default;

    /// Adds text to the window, and may put off parsing it.
    virtual void append(std::string_view text) = 0;
    /// Parses what was put off.
    virtual void catch_up() = 0;
    /// The start of the unfinished token, and what that is in.
    virtual Offset cursor() const = 0;
    virtual Region region() const = 0;
    virtual ExpatParser& expat() = 0;
    /// Throws instead if the unfinished token has an error before the flaw.
    virtual void report(const Flaw& flaw) = 0;
  };

  FlawMender(Parser& parser, Source& source, const Encoding& encoding, Window& window,
             const EventBuilder& builder, buffer::Budget& budget);

  void feed(std::string_view text) { finder_.feed(text); }
  /// Bytes that could not be converted to UTF-8. False if they cannot be read past.
  bool feed_stray(std::string_view bytes);
  /// These two are for the end of the text: where it may end, and where it may have been cut.
  void settle() { finder_.settle(); }
  void flush();

 private:
  using Suspect = FlawFinder::Suspect;
  enum class Site {
    data,     // text, or an attribute's value
    plain,    // a comment, an instruction or a CDATA section, where `&` means nothing
    literal,  // of the DOCTYPE, whose entities may be declared later
    gap,      // white space outside the root
    markup,
    ignored,
  };

  Site find_site();
  bool mend(const Suspect& suspect);
  void mend_character(const Suspect& suspect, Site site);
  bool mend_entity(std::string_view reference);
  void report(Flaw::Kind kind, std::string_view message);
  void substitute(std::string_view replacement, std::size_t columns);

  Parser& parser_;
  Source& source_;
  const Encoding& encoding_;
  Window& window_;
  const EventBuilder& builder_;
  FlawFinder finder_;
  UnfinishedToken token_;
  buffer::Bytes path_;
};

/// "byte 0xE9 is not UTF-8"
std::string describe_stray(std::string_view bytes, const Encoding& encoding);
/// What follows that, or the like, for a flaw that was not mended.
constexpr std::string_view remedy_in_markup =
    "; correct it, as in a name or other markup it leaves the structure uncertain";

}  // namespace xcsl::stream::input
