// What tests/cases cannot show from outside.

#include <gmock/gmock.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <fstream>
#include <sstream>

#include "cli/common/escape.hpp"
#include "cli/common/quantity.hpp"
#include "cli/help.hpp"
#include "cli/machine.hpp"
#include "cli/option_table.hpp"
#include "cli/progress.hpp"
#include "cli/report/report.hpp"
#include "support/scratch_folder.hpp"

namespace xcsl::cli {
namespace {

using tests::ScratchFolder;

TEST(Sizes, AreReadInPowersOf1024) {
  EXPECT_EQ(parse_size("64M"), 64 << 20);
  EXPECT_EQ(parse_size("1.5gib"), 1536 << 20);
  EXPECT_EQ(parse_size("4096"), 4096);
  for (const char* bad : {"", "M", "-1M", "1e9", "64X", "64MM", "nan", "99999999999T"}) {
    EXPECT_EQ(parse_size(bad), std::nullopt) << bad;
  }
}

TEST(ContainerLimit, IsTheLowestOnTheWayToTheRootInVersion2) {
  const ScratchFolder root;
  root.write("proc/self/cgroup", "0::/ci/job/step\n");
  root.write("sys/fs/cgroup/ci/job/step/memory.max", "max\n");
  EXPECT_EQ(container_limits(root.path()).memory, std::nullopt);
  root.write("sys/fs/cgroup/ci/job/memory.max", "900\n");
  root.write("sys/fs/cgroup/ci/memory.max", "500\n");
  EXPECT_EQ(container_limits(root.path()).memory, 500);
  root.write("sys/fs/cgroup/ci/job/step/memory.high", "400\n");
  EXPECT_EQ(container_limits(root.path()).memory, 400);

  root.write("sys/fs/cgroup/ci/job/step/cpu.max", "max 100000\n");
  EXPECT_EQ(container_limits(root.path()).cores, std::nullopt);
  root.write("sys/fs/cgroup/ci/cpu.max", "250000 100000\n");
  EXPECT_EQ(container_limits(root.path()).cores, 3);
}

TEST(ContainerLimit, IsFoundAtTheMountPointInVersion1) {
  const ScratchFolder root;
  root.write("proc/self/cgroup", "5:cpu,cpuacct:/docker/abc\n4:memory:/docker/abc\n0::/\n");
  root.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n");
  EXPECT_EQ(container_limits(root.path()).memory, 700);
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(container_limits(root.path()).cores, std::nullopt);
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  EXPECT_EQ(container_limits(root.path()).cores, 1);
}

TEST(Escapes, GiveValidTextForAnyBytes) {
  const std::string bytes = "é\xC3(\xED\xA0\x80\x01\xEF\xBF\xBF\xF0\x9F";
  EXPECT_EQ(json_string(bytes), R"("é\uFFFD(\uFFFD\uFFFD\uFFFD\u0001\uFFFF\uFFFD\uFFFD")");
  EXPECT_EQ(xml_text(bytes), R"(é&#65533;(&#65533;&#65533;&#65533;\x01\uFFFF&#65533;&#65533;)");
  EXPECT_EQ(printable("  ::a ##vso[b"), R"(  \x3A:a ##vso\x5Bb)");
  EXPECT_EQ(uri_of("/a b/c:é#.xml"), "file:///a%20b/c%3A%C3%A9%23.xml");
}

TEST(Progress, ShowsTheTimeLeftOfReadingAndOfResolving) {
  ProgressMeter meter(4'000'000'000);
  meter.update({.bytes = 1'000'000'000}, 3, 20);
  EXPECT_EQ(meter.with_bar(80),
            "[###---------] 25% 1.0 GB of 4.0 GB, 50 MB/s, 3 violations, 1 min 00 s left");
  EXPECT_EQ(meter.with_bar(12), "25% 1.0 GB ");
  meter.update({4'000'000'000, 1000, 0}, 3, 80);
  meter.update({4'000'000'000, 1000, 500}, 4, 85);
  EXPECT_EQ(meter.text(), "50% resolving the rules on 4.0 GB, 4 violations, 5 s left");
  meter.update({4'000'000'000, 1000, 1000}, 4, 90);
  EXPECT_EQ(meter.text(), "read all 4.0 GB, still checking, 4 violations");
  meter.update({4'000'000'000, 1000, 1000}, 4, 100, true);
  EXPECT_EQ(meter.text(), "100% 4.0 GB of 4.0 GB, 40 MB/s, 4 violations");

  ProgressMeter pipe(std::nullopt);
  pipe.update({.bytes = 3000}, 1, 2);
  EXPECT_EQ(pipe.with_bar(80), "3.0 kB, 1.5 kB/s, 1 violation");
}

std::string received(int socket) {
  std::string text(100, '\0');
  text.resize(
      static_cast<std::size_t>(std::max<ssize_t>(0, recv(socket, text.data(), text.size(), MSG_DONTWAIT))));
  close(socket);
  return text;
}

void write_report(const std::string& path) {
  Output output(path);
  output.write("report");
  output.commit();
  EXPECT_FALSE(output.failed()) << output.failure();
}

TEST(Outputs, MayBeAnInheritedSocket) {
  std::array<int, 2> ends{};
  ASSERT_EQ(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
  write_report(fmt::format("/dev/fd/{}", ends[0]));
  close(ends[0]);
  EXPECT_EQ(received(ends[1]), "report");
}

TEST(Outputs, MayBeASocketInTheFileSystem) {
  const ScratchFolder folder;
  const std::string path = folder.path() + "/socket";
  sockaddr_un address{.sun_family = AF_UNIX};
  path.copy(address.sun_path, sizeof address.sun_path - 1);
  const int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
  ASSERT_EQ(bind(listener, reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
  ASSERT_EQ(listen(listener, 1), 0);
  write_report(path);
  EXPECT_EQ(received(accept(listener, nullptr, nullptr)), "report");
  close(listener);
}

TEST(Options, AreAllInTheManualAndFitTheScreen) {
  std::ostringstream manual;
  manual << std::ifstream(XCSL_SOURCE_DIR "/docs/cli.md").rdbuf();
  for (const OptionSpec& option : option_table()) {
    EXPECT_TRUE(manual.str().find(synopsis_of(option)) != std::string::npos) << option.name;
    if (option.name != "format") continue;
    for (const std::string_view format : choices_of(option)) EXPECT_NO_THROW(format_named(format));
  }
  std::istringstream help(help_text());
  for (std::string line; std::getline(help, line);) EXPECT_LE(line.size(), 80) << line;
}

#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)  // which take memory of their own
TEST(Memory, StaysUnderTheCapWithAMillionViolationsInEachFormat) {
  const ScratchFolder folder;
  folder.write("rules.xcsl", "<cs><constraint><selector selexp='r'/><cc>@n</cc></constraint></cs>");
  for (const char* format : {"jsonl", "doc-status", "junit", "sarif", "svrl", "html"}) {
    const std::string command = fmt::format(
        "cd '{}' && {{ echo '<t>'; yes '<r/>' | head -n 1000000; echo '</t>'; }} | '" XCSL_BINARY_DIR
        "/xcsl-stream' rules.xcsl --memory 32M --max-per-rule 0 --format {} --stats stats --summary none | "
        "wc -l > "
        "lines && test $(cat lines) -ge 1000000 && jq -e '.complete and .peak_memory <= 32 * 1048576' stats",
        folder.path(), format);
    EXPECT_EQ(std::system(command.c_str()), 0) << format;
  }
}

/// Whether so many rules, each with its number in the place of `{0}`, accept those records within the cap.
bool fit(int count, std::string_view test, std::string_view record, int mebibytes) {
  std::string rules;
  std::string records;
  for (int number = 0; number < count; ++number) {
    rules += fmt::format("<constraint><selector selexp='r{}'/><cc>{}</cc></constraint>", number,
                         fmt::format(fmt::runtime(test), number));
    records += fmt::format(fmt::runtime(record), number);
  }
  const ScratchFolder folder;
  folder.write("rules.xcsl", "<cs>" + rules + "</cs>");
  folder.write("in.xml", "<t>" + records + "</t>");
  const std::string command =
      fmt::format("cd '{0}' && '" XCSL_BINARY_DIR
                  "/xcsl-stream' rules.xcsl in.xml --memory {1}M --stats stats --summary none && "
                  "jq -e '.peak_memory <= {1} * 1048576' stats",
                  folder.path(), mebibytes);
  return std::system(command.c_str()) == 0;
}

TEST(Memory, StaysUnderTheCapWithThousandsOfJoins) {
  EXPECT_TRUE(fit(2000, "@to = /t/u{0}/@id and count(//r{0}[@id = current()/@id]) = 1",
                  "<r{0} id='1' to='{0}'/><u{0} id='{0}'/>", 64));
  EXPECT_TRUE(fit(2000, "to = /t/u{0}/id and count(//r{0}[id = current()/id]) = 1", "", 96));
}

TEST(Memory, StaysUnderTheCapWithManyLargePatterns) {
  for (const char* test : {R"(matches(., '^\p{{L}}+-{0}$'))", R"(matches(., '^\p{{L}}{{1,300}}-{0}$'))",
                           R"(replace(., '\w{{1,300}}-{0}', '') = '')",
                           R"(matches(., concat('^\p{{L}}{{1,300}}-', @n, '$')))"}) {
    EXPECT_TRUE(fit(300, test, "<r{0} n='{0}'>Émile-{0}</r{0}>", 32)) << test;
  }
}

TEST(Memory, StaysUnderALimitOnTheAddressSpace) {
  const ScratchFolder folder;
  folder.write(
      "rules.xcsl",
      "<cs><constraint><selector selexp='r'/><cc>count(//r[. = current()]) = 1</cc></constraint></cs>");
  const std::string command = fmt::format(
      "cd '{}' && {{ echo '<t>'; seq -f '<r>%0200.0f</r>' 1000000; echo '</t>'; }} | {{ ulimit -v 250000; "
      "'" XCSL_BINARY_DIR
      "/xcsl-stream' rules.xcsl --stats stats --summary none; }} && jq -e '.spilled_bytes > 0' stats",
      folder.path());
  EXPECT_EQ(std::system(command.c_str()), 0);
}
#endif

}  // namespace
}  // namespace xcsl::cli
