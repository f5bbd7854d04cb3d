#include <gtest/gtest.h>

#include <random>
#include <vector>

#include "input/transcript.hpp"
#include "stream/input/scan/window.hpp"

namespace xcsl::test {
namespace {

using Choices = std::vector<std::string_view>;

/// Writes well-formed content with all that the scanner treats specially, and then perhaps damages it.
class DocumentMaker {
 public:
  explicit DocumentMaker(unsigned seed) : random_(seed) {}

  std::size_t below(std::size_t count) { return random_() % count; }

  std::string document(bool damaged) {
    text_ = scanner_prelude;
    for (int i = 0; i < 6; ++i) content(0);
    text_ += "</r>\n";
    if (!damaged) return text_;
    const std::size_t at = scanner_prelude.size() + below(text_.size() - scanner_prelude.size());
    const Choices damage = {
        "",     "<",     ">",     "&",    "'",    "\"",           "]]>",  "--",           "/",
        "=",    " ",     ":",     "\x0B", "\xE9", "\xEF\xBF\xBE", "&#1;", "\xED\xA0\x80", "&no;",
        "</a>", " n=''", "<x:a/>"};
    return below(8) == 0 ? text_.substr(0, at) : text_.replace(at, below(3), pick(damage));
  }

 private:
  std::string_view pick(const Choices& choices) { return choices[below(choices.size())]; }

  void characters(const Choices& extra) {
    static const Choices plain = {"a",     "some words ", " ",         "\n",    "\r\n",   "\r",
                                  "\t",    "é",           "東京",      "😀",    "한",     "] ",
                                  "]] ",   " >",          "&lt;",      "&amp;", "&quot;", "&#10;",
                                  "&#32;", "&#xE9;",      "&#x1F600;", "&e;",   "&z;",    "&s;"};
    for (std::size_t count = below(6); count > 0; --count) text_ += pick(below(5) == 0 ? extra : plain);
  }

  void attribute(std::string_view name) {
    const std::string_view quote = below(4) == 0 ? "'" : "\"";
    text_ +=
        fmt::format("{}{}{}{}", pick({" ", " ", " ", "\r\n\t"}), name, pick({"=", "=", "=", " = "}), quote);
    if (name.starts_with("xmlns")) {
      text_ += pick({"urn:p", "urn:&#120;"});
    } else {
      characters({quote == "'" ? "\"" : "'", "]]>"});
    }
    text_ += quote;
  }

  void element(int depth) {
    constexpr std::string_view long_name = "a_name_that_is_longer_than_the_scanners_patterns";
    const std::string_view name = pick({"a", "a", "ab", "b", "d", "p:a", "é", long_name});
    text_ += fmt::format("<{}", name);
    for (const std::string_view other :
         Choices{"n", "id", "q:n", "xml:id", "ü", "xmlns", "xmlns:p", long_name}) {
      if (below(4) == 0) attribute(other);
    }
    text_ += pick({"", "", " "});
    if (below(3) == 0) {
      text_ += "/>";
      return;
    }
    text_ += '>';
    for (std::size_t count = depth < 4 ? below(5) : 0; count > 0; --count) content(depth + 1);
    text_ += fmt::format("</{}{}>", name, pick({"", "", "", "\n"}));
  }

  void content(int depth) {
    constexpr std::pair<std::string_view, std::string_view> sections[] = {
        {"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?t ", "?>"}};
    if (below(2) == 0) return element(depth);
    if (below(3) != 0) return characters({"'", "\"", "&m;"});
    const auto [opening, closing] = sections[below(3)];
    text_ += opening;
    characters({"<", "&", "- ", "]", "&#1;"});
    text_ += closing;
  }

  std::mt19937 random_;
  std::string text_;
};

TEST(Scanner, AgreesWithExpatOnRandomDocuments) {
  for (unsigned seed = 0; seed < 4000; ++seed) {
    DocumentMaker maker(seed);
    const bool damaged = seed % 2 == 1;
    const std::string document = maker.document(damaged);
    Reading reading;
    reading.style = {.positions = true, .choosy = maker.below(2) == 0};
    reading.vectors = any_vectors(maker.below(2));
    reading.options.report_illegal_characters = maker.below(3) == 0;
    reading.options.keep_going = seed % 8 < 3;
    reading.options.ignore_doctype = damaged && seed % 5 == 0;
    reading.piece_size = maker.below(4) == 0 ? SIZE_MAX : 1 + maker.below(std::size_t{2} << maker.below(8));
    ASSERT_EQ(difference_from_expat(reading, document), "") << "seed " << seed << ":\n" << document;
    if (damaged) continue;
    ASSERT_EQ(reading.of_bytes(document).error, "") << "seed " << seed;
  }
}

bool is_sound(std::string_view text) {
  while (!text.empty()) {
    const auto [character, size] = decode_utf8(text);
    if (size == 0 || !is_xml_character(character)) return false;
    text.remove_prefix(size);
  }
  return true;
}

TEST(TextIndex, FindsEveryFlawAtTheEdgesOfBlocks) {
  const std::string_view edges =
      "\x01\x0D\x41\x80\x8F\x90\x9F\xA0\xBD\xBE\xBF\xC0\xC1\xC2\xDF\xE0\xE1\xEC\xED\xEE\xEF\xF0\xF4\xF5";
  buffer::Budget budget(1 << 20);
  unsigned turn = 0;
  for (const char first : edges) {
    for (const char second : edges) {
      for (const char third : edges) {
        for (const char fourth : {'a', '\x80'}) {
          stream::input::limit_vectors(any_vectors(++turn));
          const std::string text = std::string(123 + turn % 7, 'a') + first + second + third + fourth + "aaa";
          stream::input::Window window(budget);
          window.append(text);
          ASSERT_EQ(window.traits().has_flaw, !is_sound(text)) << testing::PrintToString(text);
        }
      }
    }
  }
}

TEST(TextIndex, CountsLinesAndColumnsAsAPlainLoopDoes) {
  DocumentMaker maker(1);
  buffer::Budget budget(1 << 20);
  stream::input::Window window(budget);
  stream::Position wanted{1, 1};
  const Choices pieces = {"a", "é", "東", "😀", "\t", "\n", "\r\n", "\ra"};
  for (unsigned round = 0; round < 500; ++round) {
    stream::input::limit_vectors(any_vectors(round));
    std::string text;
    std::vector<std::pair<std::size_t, stream::Position>> probes;
    for (std::size_t count = maker.below(200); count > 0; --count) {
      probes.emplace_back(window.end() + text.size(), wanted);
      const std::string_view piece = pieces[maker.below(round % 3 == 0 ? pieces.size() : 5)];
      const bool ends_line = piece[0] == '\n' || piece[0] == '\r';
      wanted = ends_line ? stream::Position{wanted.line + 1, piece == "\ra" ? 2U : 1U}
                         : stream::Position{wanted.line, wanted.column + 1};
      text += piece;
    }
    window.release_before(window.end());
    const std::size_t cut = maker.below(text.size() + 1);
    window.append(text.substr(0, cut));
    window.append(text.substr(cut));
    for (const auto& [offset, position] : probes) ASSERT_EQ(window.position(offset), position) << offset;
  }
}

}  // namespace
}  // namespace xcsl::test
