// Plants flaws in random documents, and expects exactly those, and the nodes of a twin that was mended by
// hand.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <random>

#include "input/transcript.hpp"
#include "support/scratch_folder.hpp"
#include "support/setting.hpp"

namespace xcsl::test {
namespace {

using namespace std::string_view_literals;

struct Charset {
  std::string_view label;
  std::string_view unit;    // an ASCII character stands in place of the `?`
  std::string_view letter;  // a Cyrillic Zhe
  std::string_view stray;
  std::string_view stray_name;
};

constexpr Charset charsets[] = {
    {"UTF-8", "?", "Ж", "\xE9", "byte 0xE9"},
    {"UTF-8", "?", "Ж", "\xF0\x9F\x98", "bytes 0xF0 0x9F 0x98"},
    {"windows-1251", "?", "\xC6", "\x98", "byte 0x98"},
    {"Shift_JIS", "?", "\x84\x47", "\x81\xAD", "bytes 0x81 0xAD"},
    {"GB18030", "?", "\xA7\xA8", "\xFF", "byte 0xFF"},
    {"UTF-16LE", "?\0"sv, "\x16\x04", "\x00\xDC"sv, "U+DC00"},
    {"UTF-32BE", "\0\0\0?"sv, "\0\0\x04\x16"sv, "\0\x11\0<"sv, "bytes 0x00 0x11 0x00 0x3C"}};

class FlawPlanter {
 public:
  explicit FlawPlanter(unsigned seed) : random_(seed), charset_(charsets[seed % std::size(charsets)]) {
    write(fmt::format("<?xml version='1.0' encoding='{}'?>", charset_.label));
    twin.clear();
  }

  static constexpr std::string_view declarations =
      R"(<!ENTITY open "<!--"><!ENTITY ok "&later;"><!ENTITY later "v"><!ENTITY hole "a&nbsp;">)"
      R"(<!NOTATION n SYSTEM "n?a=1&b=2">)";

  std::size_t below(std::size_t bound) { return random_() % bound; }

  /// In ASCII, and the same in both documents.
  void write(std::string_view text) { write(text, text); }

  void element(const std::string& parent, std::map<std::string, unsigned>& siblings, unsigned depth) {
    const std::string name = below(2) == 0 ? "r" : "field";
    const std::string path = fmt::format("{}/{}[{}]", parent, name, ++siblings[name]);
    write("<" + name);
    for (const std::string_view attribute : {"n", "note"}) {
      if (below(2) == 0) continue;
      write(fmt::format(" {}=\"", attribute));
      characters(fmt::format("{}/@{}", path, attribute), true);
      write("\"");
    }
    write(">");
    std::map<std::string, unsigned> children;
    for (std::size_t count = below(5); count > 0; --count) {
      characters(path, true);
      depth > 0 && below(3) != 0 ? element(path, children, depth - 1) : section(path);
    }
    write("</" + name + ">");
  }

  std::string damaged;
  std::string twin;
  std::vector<std::string> flaws;  // as a Transcript has them

 private:
  void write(std::string_view text, std::string_view mended) {
    for (const char byte : text) {
      for (const char part : charset_.unit) damaged += part == '?' ? byte : part;
      position_ = byte == '\n' ? stream::Position{position_.line + 1, 1}
                               : stream::Position{position_.line, position_.column + 1};
    }
    twin += mended;
  }

  void write_character(std::string_view bytes, std::string_view mended) {
    damaged += bytes;
    twin += mended;
    ++position_.column;
  }

  void section(const std::string& path) {
    constexpr std::pair<std::string_view, std::string_view> sections[] = {
        {"<![CDATA[", "]]>"}, {"<!--", "-->"}, {"<?pi ", "?>"}};
    const auto [opening, closing] = sections[below(3)];
    write(opening);
    characters(path, false);
    write(closing);
  }

  void characters(const std::string& path, bool has_references) {
    constexpr std::string_view sound[] = {"x", "\n", "\r\n", " >", "'", "]x", "&amp;", "&#233;", "&ok;"};
    constexpr std::string_view bare[] = {"& ", "&D ", "&; ", "&#; ", "&#x1G; ", "&1a; ", "&amp ", "&#12 "};
    const auto plant = [&](std::string_view subject) {
      flaws.push_back(fmt::format("({}@{}:{} {})", subject, position_.line, position_.column, path));
    };
    const auto reference = [&](std::string_view subject, std::string_view text, const std::string& mended) {
      if (has_references) plant(subject);
      write(text, has_references ? mended : text);
    };
    for (std::size_t count = below(5); count > 0; --count) {
      const std::string_view ampersand = bare[below(std::size(bare))];
      switch (below(12)) {
        case 0: reference("this \"&\"", ampersand, "&amp;" + std::string(ampersand.substr(1))); break;
        case 1: reference("the entity &nbsp;", "&nbsp;", "&amp;nbsp;"); break;
        case 2: reference("the entity &nbsp;", "&hole;", "&amp;hole;"); break;
        case 3: reference("U+0001", "&#1;", "\uFFFD"); break;
        case 4:
          plant("U+000B");
          write("\x0B", "\uFFFD");
          break;
        case 5:
          plant(charset_.stray_name);
          write_character(charset_.stray, "\uFFFD");
          break;
        case 6: write_character(charset_.letter, "Ж"); break;
        case 7: write(std::string(below(40) == 0 ? 20'000 : below(70), 'y')); break;
        default: write(sound[below(std::size(sound))]);
      }
    }
  }

  std::mt19937 random_;
  const Charset& charset_;
  stream::Position position_{1, 1};
};

/// Takes the flaws out of a transcript that has no other parentheses.
std::vector<std::string> take_flaws(std::string& events) {
  std::vector<std::string> flaws;
  for (std::size_t at = 0; (at = events.find('(', at)) != std::string::npos;) {
    flaws.push_back(events.substr(at, events.find(')', at) + 1 - at));
    events.erase(at, flaws.back().size());
  }
  return flaws;
}

Reading any_reading(FlawPlanter& planter) {
  Reading reading{.options = {.use_scanner = planter.below(3) != 0, .keep_going = true}};
  if (planter.below(4) != 0)
    reading.piece_size =
        1 + planter.damaged.size() / 2000 + planter.below(std::size_t{2} << planter.below(8));
  return reading;
}

TEST(Flaws, AreFoundExactlyWhereTheyWerePlanted) {
  const auto first = static_cast<unsigned>(tests::setting("XCSL_SEED", 0));
  for (unsigned seed = first; seed < first + 10 * tests::setting("XCSL_CASES", 40); ++seed) {
    FlawPlanter planter(seed);
    planter.write(fmt::format("<!DOCTYPE r [{}]>", FlawPlanter::declarations));
    std::map<std::string, unsigned> roots;
    planter.element("", roots, 3);
    Outcome outcome = any_reading(planter).of_bytes(planter.damaged);
    ASSERT_EQ(outcome.error, "") << "seed " << seed;
    ASSERT_EQ(take_flaws(outcome.events), planter.flaws) << "seed " << seed;
    ASSERT_EQ(outcome.events, Reading().of_bytes(planter.twin).events) << "seed " << seed;
    const Reading strict;
    ASSERT_THAT(strict.of_bytes(planter.damaged).error, planter.flaws.empty()
                                                            ? testing::Matcher<std::string>("")
                                                            : testing::HasSubstr("--keep-going"))
        << "seed " << seed;
  }
}

TEST(Flaws, InAnExternalEntityStandAtItsReference) {
  const tests::ScratchFolder folder;
  const std::string doctype =
      fmt::format("<!DOCTYPE book [<!ENTITY part SYSTEM 'part.xml'>{}]>\n", FlawPlanter::declarations);
  const std::string book = folder.write("book.xml", doctype + "<book>&part;</book>");
  for (unsigned seed = 0; seed < 70; ++seed) {
    FlawPlanter planter(seed);
    std::map<std::string, unsigned> siblings;
    while (planter.damaged.size() < (seed % 23 == 0 ? 300'000 : 500))
      planter.element("/book[1]", siblings, 2);
    folder.write("part.xml", planter.damaged);
    for (std::string& flaw : planter.flaws)
      flaw.replace(flaw.find('@'), flaw.rfind(' ') - flaw.find('@'), "@2:7");
    Reading reading = any_reading(planter);
    reading.options.external_entities = true;
    Outcome outcome = reading.of_file(book);
    ASSERT_EQ(outcome.error, "") << "seed " << seed;
    ASSERT_EQ(take_flaws(outcome.events), planter.flaws) << "seed " << seed;
    ASSERT_EQ(outcome.events, Reading().of_bytes(doctype + "<book>" + planter.twin + "</book>").events);
  }
}

}  // namespace
}  // namespace xcsl::test
