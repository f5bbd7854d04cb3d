#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/stat.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <future>
#include <map>
#include <sstream>
#include <thread>

#include "input/transcript.hpp"
#include "stream/input/text/text_file.hpp"

namespace xcsl::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

std::string repeated(std::string_view text, std::size_t times) {
  std::string result;
  for (; times > 0; --times) result += text;
  return result;
}

class Reader : public testing::Test {
 protected:
  Reader() {
    std::string pattern = fs::temp_directory_path() / "xcsl-input-XXXXXX";
    folder_ = mkdtemp(pattern.data());
  }
  ~Reader() override { fs::remove_all(folder_); }

  std::string write(const std::string& name, std::string_view content) const {
    fs::create_directories((folder_ / name).parent_path());
    std::ofstream(folder_ / name, std::ios::binary) << content;
    return folder_ / name;
  }

  std::string piped(std::string_view content, std::string_view command) const {
    const std::string line = fmt::format("{0} < '{1}' > '{1}.out'", command, write("piped", content));
    EXPECT_EQ(std::system(line.c_str()), 0) << line;
    return (std::stringstream() << std::ifstream(folder_ / "piped.out", std::ios::binary).rdbuf()).str();
  }

  fs::path folder_;
};

std::string unescaped(std::string_view text) {
  std::string result;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '\\') {
      result += text[at];
    } else if (text[++at] == 'x') {
      result += static_cast<char>(std::stoi(std::string(text.substr(at + 1, 2)), nullptr, 16));
      at += 2;
    } else {
      result += text[at] == 'n' ? '\n' : text[at] == 'r' ? '\r' : '\t';
    }
  }
  return result;
}

using Case = std::map<std::string, std::string>;

std::vector<Case> load_cases() {
  std::vector<Case> cases;
  std::ifstream file(XCSL_SOURCE_DIR "/tests/input/cases.txt");
  for (std::string line; std::getline(file, line);) {
    if (line.empty() || line[0] == '#') continue;
    if (line.starts_with("==")) cases.emplace_back();
    const std::size_t space = line.find(' ');
    cases.back()[line.substr(0, space)] += unescaped(line.substr(space + 1));
  }
  return cases;
}

Reading reading_with(const std::string& flags) {
  Reading reading;
  reading.style.positions = flags.find("positions") != std::string::npos;
  reading.options.several_documents = flags.find("collection") != std::string::npos;
  reading.options.report_illegal_characters = flags.find("illegal") != std::string::npos;
  reading.options.keep_going = flags.find("keep-going") != std::string::npos;
  reading.options.ignore_doctype = flags.find("ignore-doctype") != std::string::npos;
  if (flags.starts_with("encoding=")) reading.options.encoding = flags.substr(flags.find('=') + 1);
  return reading;
}

testing::Matcher<std::string> says(const std::string& part) {
  if (part.empty()) return testing::Eq("");
  return HasSubstr(part);
}

TEST_F(Reader, ReadsEachCaseAlikeWithEitherParserAtAnyCut) {
  std::vector<Case> cases = load_cases();
  ASSERT_FALSE(cases.empty());
  for (Case& wanted : cases) {
    const std::string bytes =
        wanted["as"].empty() ? wanted["in"] : piped(wanted["in"], "iconv -f UTF-8 -t " + wanted["as"]);
    Reading reading = reading_with(wanted["with"]);
    for (unsigned way = 0; way < 12; ++way) {
      reading.options.use_scanner = way % 2 == 0;
      reading.piece_size = way < 2 ? SIZE_MAX : way / 2;
      SCOPED_TRACE(fmt::format("{} (way {})", wanted["=="], way));
      const Outcome outcome = reading.of_bytes(bytes);
      wanted.try_emplace("events", outcome.events);  // where none are given, all ways must still agree
      EXPECT_EQ(outcome.events, wanted["events"]);
      EXPECT_THAT(outcome.error, says(wanted["error"]));
      EXPECT_THAT(outcome.warnings, says(wanted["warning"]));
    }
  }
}

TEST_F(Reader, ShowsAnExcerptThatCannotDriveATerminal) {
  EXPECT_THAT(Reading().of_bytes("<a>\n\té\x1B[2J</a>\n").error,
              testing::EndsWith("\n   é\\x1B[2J</a>\n    ^"));
}

// Compression

class Compressed : public Reader, public testing::WithParamInterface<std::string> {
 protected:
  std::string packed(std::string_view text) const { return piped(text, GetParam() + " -c"); }

  /// Hardly compressible, so that it spans many blocks.
  static std::string large_document() {
    std::string text = "<a>";
    for (std::uint64_t i = 1; i < 16000; ++i)
      text += fmt::format("<b n='{:x}'/>\n", i * i * 0x9E3779B97F4A7C15);
    return text + "</a>";
  }
};

INSTANTIATE_TEST_SUITE_P(Formats, Compressed, testing::Values("gzip", "bzip2", "xz", "zstd"),
                         [](const auto& format) { return format.param; });

TEST_P(Compressed, ReadsEveryMemberAtAnyCut) {
  const std::string bytes = packed("<a>o") + packed("") + packed("ne</a>") + std::string(8, '\0');
  for (std::size_t size = 1; size <= bytes.size(); size += 1 + size / 8) {
    const Outcome outcome = Reading{.piece_size = size}.of_bytes(bytes);
    EXPECT_EQ(outcome.events + outcome.error, "<a>[one]</>") << size;
  }
}

TEST_P(Compressed, NeverPassesWhenCutShortOrFollowedByJunk) {
  const std::string bytes = packed("<a>one</a>");
  for (std::size_t size = 6; size < bytes.size(); ++size) {
    EXPECT_THAT(Reading().of_bytes(bytes.substr(0, size)).error,
                HasSubstr(GetParam() + " data is cut short"));
  }
  EXPECT_THAT(Reading().of_bytes(bytes + "and then some more bytes").error,
              HasSubstr(GetParam() + " data is"));
}

TEST_P(Compressed, BlamesDamageOnTheCompressionAndErrorsOnTheText) {
  const std::string text = large_document();
  std::string bytes = packed(text);
  const std::string sound = write("sound", bytes);
  bytes[bytes.size() / 2] ^= 0x55;
  const std::string damaged = write("damaged", bytes);
  const std::string malformed =
      write("malformed", packed(text.substr(0, text.find('\n', text.size() / 2)) + "& " + text));
  for (const unsigned threads : {1, 2}) {
    const Reading reading{.options = {.threads = threads}};
    const Outcome outcome = reading.of_file(sound);
    EXPECT_TRUE(outcome.events + outcome.error == Reading().of_bytes(text).events);
    EXPECT_THAT(reading.of_file(damaged).error, HasSubstr(GetParam() + " data is"));
    EXPECT_THAT(reading.of_file(malformed).error, HasSubstr("starts no reference"));
  }
}

TEST_F(Reader, PlacesDamageAfterAnErrorInTheTextAlikeOnAnyThreads) {
  const std::string rows = repeated("<b>some text, and some more text</b>\n", 9000);
  const std::string sound = piped(rows, "zstd -c");
  const std::string path =
      write("damaged", piped("<a>", "zstd -c") + repeated(sound, 5) + piped("& ", "zstd -c") +
                           repeated(sound, 5) + sound.substr(0, sound.size() - 1));
  buffer::Budget unpacking(40 << 20);
  bool is_claimed = false;
  const Reading reading{.options = {.threads = 3,
                                    .unpacking_budget = &unpacking,
                                    .claim_unpacking_budget = [&] { is_claimed = true; }}};
  const std::string error = Reading().of_file(path).error;
  EXPECT_THAT(error, HasSubstr("cut short"));
  EXPECT_EQ(reading.of_file(path).error, error);
  EXPECT_TRUE(is_claimed);
}

TEST_F(Reader, ReadsAGzipHeaderWithEveryFieldInPieces) {
  using namespace std::string_literals;
  const std::string header = "\x1F\x8B\x08\x1E\0\0\0\0\0\x03\x06\0BC\x02\0..name\0comment\0\x2E\x27"s;
  const auto member = [&](std::string_view text) { return header + piped(text, "gzip -n").substr(10); };
  const std::string bytes = member("<a>") + member("</a>");
  for (std::size_t size = 1; size <= bytes.size(); ++size) {
    const Outcome outcome = Reading{.piece_size = size}.of_bytes(bytes);
    EXPECT_EQ(outcome.events + outcome.error, "<a></>") << size;
  }
}

TEST_F(Reader, NamesATarArchiveInsideCompression) {
  write("dump.xml", "<a/>");
  const std::string bytes = piped("", fmt::format("tar -czf - -C '{}' dump.xml", folder_.string()));
  EXPECT_THAT(Reading().of_bytes(bytes).error, HasSubstr("tar -xOf"));
}

// DTD files

TEST_F(Reader, ReadsTheDtdBesideTheDocumentAndItsParts) {
  write("dtd/a b.dtd", "<!ENTITY % part SYSTEM 'more/part.ent'>%part;<!ATTLIST a n CDATA '&u;'>");
  write("dtd/more/part.ent", "<?xml encoding='latin1'?><!ENTITY u '\xFC'>");
  const Outcome outcome = Reading().of_file(write("a.xml", "<!DOCTYPE a SYSTEM 'dtd/a%20b.dtd'><a>&u;</a>"));
  EXPECT_EQ(outcome.events + outcome.warnings + outcome.error, "<a n=[ü]>[ü]</>");
}

TEST_F(Reader, ReadsNothingOutsideTheDocumentsFolder) {
  const std::string outside = write("outside.dtd", "<!ATTLIST a n CDATA 'read'>");
  write("in/notes.txt", "<!ATTLIST a n CDATA 'read'>");
  fs::create_symlink(outside, folder_ / "in/link.dtd");
  for (const std::string& doctype :
       {std::string("SYSTEM '../outside.dtd'"), "SYSTEM '" + outside + "'", std::string("SYSTEM 'link.dtd'"),
        std::string("[<!ENTITY % p SYSTEM 'notes.txt'>%p;]")}) {
    const Outcome outcome = Reading().of_file(write("in/a.xml", "<!DOCTYPE a " + doctype + "><a/>"));
    EXPECT_EQ(outcome.events, "<a></>") << doctype;
    EXPECT_THAT(outcome.warnings, HasSubstr("is not read"));
  }
}

TEST_F(Reader, PrefersTheFlagThenTheDocumentsDtdThenTheFallback) {
  const auto dtd = [&](const std::string& name) {
    return write(name + ".dtd", "<!ATTLIST a n CDATA '" + name + "'>");
  };
  dtd("own");
  const std::string found = write("found.xml", "<!DOCTYPE a SYSTEM 'own.dtd'><a/>");
  const std::string bare = write("bare.xml", "<a/>");
  Reading reading{.options = {.fallback_dtd = dtd("fallback")}};
  EXPECT_EQ(reading.of_file(found).events, "<a n=[own]></>");
  EXPECT_EQ(reading.of_bytes("<!DOCTYPE a SYSTEM 'own.dtd'><a/>").events, "<a n=[fallback]></>");
  EXPECT_EQ(reading.of_file(bare).events, "<a></>");
  reading.options.dtd = dtd("flag");
  EXPECT_EQ(reading.of_file(found).events, "<a n=[flag]></>");
  EXPECT_EQ(reading.of_file(bare).events, "<a n=[flag]></>");
  reading.options.dtd = write("empty.dtd", "");
  EXPECT_THAT(reading.of_file(bare).warnings, HasSubstr("empty.dtd is empty"));
  reading.options.dtd = write("bad.dtd", "\n<!ATTLIST a>>");
  EXPECT_THAT(reading.of_file(bare).error, HasSubstr("bad.dtd:2:"));
}

// External entities

const Reading with_entities{.options = {.external_entities = true}};

std::string book_of(std::string_view system_id) {
  return fmt::format("<!DOCTYPE a [<!ENTITY p SYSTEM '{}'>]><a>&p;</a>", system_id);
}

TEST_F(Reader, ReadsEntitiesBesideTheFileThatDeclaresThem) {
  write("dtd/a.dtd", "<!ENTITY p SYSTEM 'p.xml'><!ENTITY q SYSTEM '../q.txt'><!ATTLIST b n CDATA 'v'>");
  write("dtd/p.xml", "<b/><x:ț>&q;</x:ț>");
  write("q.txt", "<?xml encoding='latin1'?>\xFC");
  const Outcome outcome =
      with_entities.of_file(write("a.xml", "<!DOCTYPE a SYSTEM 'dtd/a.dtd'><a xmlns:x='u'>&p;<b/>&q;!</a>"));
  EXPECT_EQ(outcome.events + outcome.warnings + outcome.error,
            "(xmlns:x=u)<a><b n=[v]></><{u}ț>[ü]</><b n=[v]></>[ü!]</>");
}

TEST_F(Reader, ReadsNoEntityOutsideTheDocumentsFolder) {
  const std::string outside = write("in-other/p.xml", "<read/>");
  const std::string inside = write("in/p.xml", "<read/>");
  fs::create_symlink(outside, folder_ / "in/link.xml");
  fs::create_directory_symlink(folder_ / "in-other", folder_ / "in/door");
  for (const std::string& system_id : std::vector<std::string>{
           "../in-other/p.xml", "%2E%2E/in-other/p.xml", "..\\in-other\\p.xml", outside, "link.xml",
           "link.xml%00", "absent/../link.xml", "door/p.xml", "file://" + inside, "absent.xml", "."}) {
    const Outcome outcome = with_entities.of_file(write("in/a.xml", book_of(system_id)));
    EXPECT_EQ(outcome.events, "<a>") << system_id;
    EXPECT_THAT(outcome.error, HasSubstr("which is not read")) << system_id;
  }
  EXPECT_THAT(with_entities.of_bytes(book_of(inside)).error, HasSubstr("has no folder"));
}

TEST_F(Reader, PlacesAnErrorInTheFileOfItsEntity) {
  const std::string book = write("a.xml", book_of("p.xml"));
  const std::pair<std::string, std::string> cases[] = {
      {"\n<b>R&D </b>", "p.xml:2:5: this \"&\" starts no"},
      {"<b>", "p.xml:1:4: "},
      {"</a><a>", "p.xml:1:"},
      {"<x:b/>", "the prefix \"x\""},
      {"&p;", "p.xml:1:1: an entity used here contains itself"}};
  for (const auto& [content, error] : cases) {
    write("p.xml", content);
    EXPECT_THAT(with_entities.of_file(book).error, HasSubstr(error));
  }
}

TEST_F(Reader, CountsAnEntitysFileAsInputOnlyOnce) {
  write("p.xml", std::string(9 << 20, 'x'));
  Reading reading = with_entities;
  reading.memory = 4 << 20;
  EXPECT_EQ(reading.of_file(write("a.xml", book_of("p.xml"))).error, "");
  write("p.xml", std::string(10'000, 'x'));
  const std::string bomb = fmt::format("<!DOCTYPE a [<!ENTITY p SYSTEM 'p.xml'><!ENTITY q '{}'>]><a>{}</a>",
                                       repeated("&p;", 50), repeated("&q;", 50));
  EXPECT_THAT(reading.of_file(write("a.xml", bomb)).error, HasSubstr("100 times"));
}

// Limits

TEST_F(Reader, HoldsLargeInputWithinItsBudgetOrSaysWhatIsTooLarge) {
  std::string names = "<a>";
  for (int i = 0; i < 30000; ++i) names += fmt::format("<n{}/>", i);
  const auto entities = [](int levels, int copies) {
    std::string text = "<!DOCTYPE a [<!ENTITY e0 ''>";
    for (int i = 0; i < levels; ++i)
      text += fmt::format("<!ENTITY e{} '{}'>", i + 1, repeated(fmt::format("&e{};", i), copies));
    return fmt::format("{}]><a>&e{};</a>", text, levels);
  };
  const std::string megabytes(24 << 20, 'x');
  const std::pair<std::string, std::string> cases[] = {
      {"<a>" + megabytes + "</a>", ""},
      {"<a><![CDATA[" + megabytes + "]]></a>", ""},
      {"<a n='" + megabytes.substr(0, 2'000'000) + "'/>", ""},
      {"<a n='" + megabytes + "'/>", "1:1: the tag that starts here is too large"},
      {"<a><!--" + megabytes + "--></a>", "1:4: the comment that starts here is too large"},
      {repeated("<a>", 5000) + repeated("</a>", 5000), ""},
      {repeated("<a>", 30000), "1:61441: elements nest more than 20480 deep"},
      {names, "more than 20480 distinct names"},
      {entities(10, 10), "100 times"},
      {entities(1999, 1), ""},
      {entities(3000, 1), "used inside other entities"},
  };
  for (const auto& [document, error] : cases) {
    for (const bool use_scanner : {true, false}) {
      EXPECT_THAT(Reading{.options = {.use_scanner = use_scanner}}.of_bytes(document).error, says(error));
    }
  }
  EXPECT_THAT(Reading{.memory = 5 << 20}.of_bytes(piped("<a/>", "xz -c")).error,
              HasSubstr("xz data is too large"));
}

TEST_F(Reader, TurnsEveryRefusedAllocationIntoAnError) {
  write("a.dtd", "<!ENTITY u 'ü'><!ATTLIST b n CDATA 'v'>");
  const std::string path =
      write("a.xml", piped("<!DOCTYPE a SYSTEM 'a.dtd'><a xmlns='u'><b n=''/><b n='&u;'/></a>", "bzip2"));
  bool finished = false;
  for (std::size_t charges = 0; !finished; ++charges) {
    buffer::Budget budget(20 << 20);
    {
      stream::NameTable names(budget);
      stream::NodeCounter counter(budget);
      Transcript transcript({});
      stream::DocumentReader reader(path, {}, names, counter, budget, transcript);
      budget.fail_after(charges);
      try {
        reader.read_all();
        EXPECT_EQ(transcript.events(), "(xmlns:=u)<{u}a><{u}b n=[]></><{u}b n=[ü]></></>");
        finished = true;
      } catch (const stream::RunError& error) {
        EXPECT_THAT(error.what(), HasSubstr("--memory")) << charges;
      }
    }
    EXPECT_EQ(budget.used(), 0U);
  }
}

// Files and pipes

TEST_F(Reader, SaysWhyAFileCannotBeRead) {
  EXPECT_THAT(Reading().of_file(folder_ / "absent.xml").error,
              HasSubstr("absent.xml: cannot open it: No such file"));
  EXPECT_THAT(Reading().of_file(folder_).error, HasSubstr("is a folder"));
}

TEST_F(Reader, DeliversWhatASilentPipeHasGivenAndStopsOnRequest) {
  struct Impatient : Transcript {
    Impatient() : Transcript({}) {}
    void input_paused() override { stop = events().ends_with("<last></>"); }
    std::atomic<bool> stop = false;
  };
  const std::string path = folder_ / "pipe";
  ASSERT_EQ(mkfifo(path.c_str(), 0600), 0);
  for (const unsigned threads : {1, 2}) {
    std::promise<void> read;
    const std::jthread writer([&, done = read.get_future()] {
      std::ofstream pipe(path);
      pipe << "<?xml version='1.0' encoding='latin1'?><a>" << repeated("<b/>", 50000) << "<last/>"
           << std::flush;
      done.wait();
    });
    buffer::Budget budget(20 << 20);
    stream::NameTable names(budget);
    stream::NodeCounter counter(budget);
    Impatient sink;
    stream::DocumentReader reader(path, {.threads = threads, .stop = &sink.stop}, names, counter, budget,
                                  sink);
    EXPECT_THROW(reader.read_all(), stream::Stopped);
    read.set_value();
  }
}

TEST_F(Reader, LoadsRulesOfAnyEncodingAsUtf8) {
  EXPECT_EQ(stream::load_text_file(write("wide", piped("<cs>é</cs>", "iconv -f UTF-8 -t UTF-16"))),
            "<cs>é</cs>");
  EXPECT_EQ(stream::load_text_file(write("late", "\n<?xml version='1.0' encoding='l1'?><cs>\xE9</cs>")),
            "<?xml version='1.0' encoding='l1'?>\n<cs>é</cs>");
  EXPECT_THAT([&] { stream::load_text_file(write("bad", "<cs>\n é\xE9</cs>")); },
              testing::ThrowsMessage<stream::RunError>(HasSubstr("bad:2:3: byte 0xE9 is not UTF-8")));
}

}  // namespace
}  // namespace xcsl::test
