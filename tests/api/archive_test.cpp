#include <fmt/core.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include <future>
#include <random>
#include <sstream>
#include <thread>

#include "stream/input/parse/input_reader.hpp"
#include "support/scratch_folder.hpp"
#include "support/setting.hpp"
#include "xcsl/validator.hpp"

namespace xcsl::tests {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

struct Packing {
  const char* name;
  const char* options;  // of bsdtar
  bool suits_pipes = true;
};

class Archive : public testing::Test {
 protected:
  /// Only the last row breaks the rule, so a member that is cut or left out is missed.
  void add_table(const std::string& name, std::size_t rows) {
    std::string text = "<t>\n";
    for (std::size_t row = 0; row < rows; ++row) text += fmt::format("<r n='{}'/>\n", random_() % 9999 + 1);
    folder_.write(name, fmt::format("{}<r n='0'>{}</r></t>", text, name));
    members_ += ' ' + name;
  }

  std::string packed(std::string_view options) const {
    const std::string command =
        fmt::format("cd '{}' && bsdtar {} -cf made {}", folder_.path(), options, members_);
    EXPECT_EQ(std::system(command.c_str()), 0);
    return (std::ostringstream() << std::ifstream(folder_.path() + "/made").rdbuf()).str();
  }

  Result validate(const std::string& bytes, bool through_pipe, const Options& options = {}) {
    messages_.clear();
    const auto note = [this](const Violation& found) { messages_.emplace_back(found.message); };
    Validator validator(rules_, {.violation = note}, options);
    if (!through_pipe) return validator.validate(folder_.write("input", bytes));
    std::array<int, 2> ends{};
    EXPECT_EQ(pipe(ends.data()), 0);
    EXPECT_EQ(write(ends[1], bytes.data(), bytes.size()), std::ssize(bytes));
    close(ends[1]);
    Result result = validator.validate(fmt::format("/dev/fd/{}", ends[0]));
    close(ends[0]);
    return result;
  }

  const Rules rules_ = Rules::parse(R"(<cs><constraint><selector selexp="r"/><cc>@n > 0</cc>
    <action><message><value selexp="."/></message></action></constraint></cs>)",
                                    "rules.xcsl");
  const ScratchFolder folder_;
  std::mt19937_64 random_{setting("XCSL_SEED", 1)};
  std::string members_;
  std::vector<std::string> messages_;
};

class PackedArchive : public Archive, public testing::WithParamInterface<Packing> {
 protected:
  void add_small_tables() {
    for (const char* name : {"a.xml", "b.osm", "c.xml"}) add_table(name, 20);
  }
  bool picks_pipe() { return GetParam().suits_pipes && random_() % 2 == 0; }

  const std::uint64_t cases_ = setting("XCSL_CASES", 60);
};

INSTANTIATE_TEST_SUITE_P(
    Formats, PackedArchive,
    testing::Values(Packing{"zip", "--format zip"},
                    Packing{"stored_zip", "--format zip --options compression=store"}, Packing{"gzip", "-z"},
                    Packing{"bzip2", "-j"}, Packing{"xz", "-J --options compression-level=0"},
                    Packing{"zstd", "--use-compress-program zstd"},
                    Packing{"seven_zip", "--format 7zip --options compression-level=1", false}),
    [](const auto& tried) { return tried.param.name; });

TEST_P(PackedArchive, HasNoVerdictIfItIsCut) {
  add_small_tables();
  const std::string whole = packed(GetParam().options);
  for (std::uint64_t round = 0; round < cases_; ++round) {
    const std::size_t size = random_() % whole.size();
    EXPECT_EQ(validate(whole.substr(0, size), picks_pipe()).verdict, Verdict::none) << "cut at " << size;
  }
}

TEST_P(PackedArchive, HasNoVerdictOrLosesNothingIfAByteIsWrong) {
  add_small_tables();
  const std::string whole = packed(GetParam().options);
  ASSERT_EQ(validate(whole, GetParam().suits_pipes).verdict, Verdict::invalid);
  for (std::uint64_t round = 0; round < cases_; ++round) {
    std::string bytes = whole;
    const std::size_t place = random_() % bytes.size();
    bytes[place] = static_cast<char>(~bytes[place]);
    if (validate(bytes, picks_pipe()).verdict == Verdict::none) continue;
    EXPECT_THAT(messages_, ElementsAre("a.xml", "b.osm", "c.xml")) << "wrong at " << place;
  }
}

TEST_P(PackedArchive, IsReadAlikeOnSeveralThreads) {
  add_table("a.xml", 30'000);
  add_table("b.xml", 10);
  const std::string bytes = packed(GetParam().options);
  for (const bool collection : {false, true}) {
    const Result result =
        validate(bytes, false, {.memory = 64 << 20, .threads = 3, .collection = collection});
    EXPECT_THAT(messages_, ElementsAre("a.xml", "b.xml"));
    EXPECT_EQ(result.rules.front().matched, 30'012);
    EXPECT_EQ(result.bytes, bytes.size());
    EXPECT_TRUE(result.complete);
  }
}

TEST_F(Archive, OfTarHasNoVerdictIfItEndsAfterAMember) {
  add_table("a.xml", 1);
  add_table("b.xml", 1);
  const Result result = validate(packed("--format ustar").substr(0, 1024), false);
  EXPECT_THAT(result.inputs.back().error, HasSubstr("the tar archive is cut short"));
}

TEST_F(Archive, IsRefusedIfItsDictionaryDoesNotFit) {
  folder_.write("a.xml", "<t>" + std::string(4 << 20, ' ') + "</t>");
  members_ = "a.xml";
  const Options least{.memory = Options::smallest_memory};
  for (const char* method : {"lzma1", "lzma2"}) {
    const auto at_level = [&](int level) {
      return packed(
          fmt::format("--format 7zip --options compression={},compression-level={}", method, level));
    };
    EXPECT_EQ(validate(at_level(1), false, least).verdict, Verdict::valid);
    EXPECT_THAT(validate(at_level(3), false, least).inputs.back().error, HasSubstr("raise --memory"));
  }
}

TEST_F(Archive, NumbersItsMembersAmongTheOtherInputs) {
  add_table("a.xml", 1);
  add_table("b.xml", 1);
  const std::string archive = folder_.write("x.zip", packed("--format zip"));
  const std::string plain = folder_.path() + "/a.xml";
  std::vector<std::size_t> numbers;
  const auto note = [&](const Violation& found) { numbers.push_back(found.input); };
  const Result result =
      Validator(rules_, {.violation = note}, {.threads = 3}).validate_all({plain, plain, archive, plain});
  EXPECT_THAT(numbers, ElementsAre(0, 1, 2, 3, 4));
  EXPECT_EQ(result.inputs.at(3).name, archive + "/b.xml");
}

TEST_F(Archive, IsStoppedWhileItsPipeIsSilent) {
  add_table("a.xml", 1);
  add_table("b.xml", 1);
  const std::string bytes = packed("--format ustar").substr(0, 1536);
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe(ends.data()), 0);
  ASSERT_EQ(write(ends[1], bytes.data(), bytes.size()), std::ssize(bytes));
  std::promise<void> has_verdict;
  const auto note = [&](const InputResult& input) {
    if (input.verdict == Verdict::invalid) has_verdict.set_value();
  };
  Validator validator(rules_, {.input_done = note});
  const std::jthread stopper([&] {
    has_verdict.get_future().wait();
    validator.stop();
  });
  EXPECT_THAT(validator.validate(fmt::format("/dev/fd/{}", ends[0])).inputs.back().error,
              HasSubstr("stopped"));
  for (const int end : ends) close(end);
}

class TextSink final : public stream::DocumentSink {
 public:
  bool reads_attribute(const stream::Name& /*name*/) override { return false; }
  void declare_namespaces(std::span<const stream::NamespaceDeclaration> /*declarations*/) override {}
  void start_element(const stream::Name& /*name*/, std::span<const stream::Attribute> /*attributes*/,
                     const stream::NodeStart& /*start*/) override {}
  void end_element() override {}
  void text(std::string_view piece, const stream::NodeStart& /*start*/) override { all += piece; }
  void comment(std::string_view /*content*/, const stream::NodeStart& /*start*/) override {}
  void instruction(const stream::Name& /*target*/, std::string_view /*content*/,
                   const stream::NodeStart& /*start*/) override {}

  std::string all;
};

TEST_F(Archive, IsReadIntoAnySink) {
  for (const char* name : {"a.xml", "b.xml", "c.xml"}) add_table(name, 0);
  const std::string path = folder_.write("x.tgz", packed("-z"));
  buffer::Budget budget(16 << 20);
  stream::NameTable names(budget);
  stream::NodeCounter counter(budget);
  TextSink sink;
  stream::read_documents(path, {"[ac]*"}, {}, names, counter, budget, sink,
                         [&](const std::string& name) { sink.all += name.substr(folder_.path().size()); });
  EXPECT_EQ(sink.all, "/x.tgz/a.xml\na.xml/x.tgz/c.xml\nc.xml");
}

}  // namespace
}  // namespace xcsl::tests
