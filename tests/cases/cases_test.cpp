// Runs every console block in tests/cases and tests/released, the README, the manual and the examples.

#include <gtest/gtest.h>
#include <re2/re2.h>
#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <iterator>
#include <sstream>

#include "cases/case_file.hpp"
#include "cli/common/settings.hpp"
#include "stream/input/archive/input.hpp"
#include "support/scratch_folder.hpp"
#include "support/transcript_of_run.hpp"

namespace xcsl::tests {
namespace {

namespace fs = std::filesystem;

std::string content_of(const fs::path& path) {
  std::ostringstream content;
  content << std::ifstream(path).rdbuf();
  return content.str();
}

std::string without_times(std::string text) {
  RE2::GlobalReplace(&text, R"(, [0-9.]+ s\))", ")");
  return text;
}

std::string without_warnings_since_release(std::string text) {
  RE2::GlobalReplace(&text, R"(.*: warning: rule \S+ cannot read .* takes it for NaN.*\n)", "");
  return text;
}

std::string run_in_shell(const std::string& command) {
  setenv("CASE_COMMAND", command.c_str(), 1);
  const int status = std::system("PATH=\"" XCSL_BINARY_DIR ":" XCSL_SOURCE_DIR
                                 "/examples/shards"
                                 ":$PATH\" TERM=xterm NO_COLOR= timeout 300 "
                                 "bash -o pipefail -c \"$CASE_COMMAND\" < /dev/null > ../output 2>&1");
  return content_of("../output") + (status == 0 ? "" : fmt::format("[exit {}]\n", WEXITSTATUS(status)));
}

void expect_same_in_pieces(const Rules& rules, Options options, const std::string& path) {
  std::string whole;
  Validator(rules, transcribing(whole), options).validate(path);
  const std::string bytes = content_of(path);
  for (const bool expat_only : {false, true}) {
    options.expat_only = expat_only;
    for (std::size_t size = 1; size <= 5; ++size) {
      std::string cut;
      Validator validator(rules, transcribing(cut), options);
      validator.begin(path);
      for (std::size_t at = 0; at < bytes.size(); at += size)
        validator.feed(std::string_view(bytes).substr(at, size));
      validator.finish();
      EXPECT_EQ(cut, whole) << path << " in pieces of " << size << (expat_only ? " through Expat" : "");
    }
  }
}

/// Gives the small inputs of a plain validation to the library too, a few bytes at a time.
void replay_in_pieces(const Step& step) {
  std::string plain_words;
  if (step.output.ends_with("[exit 2]\n") ||
      !RE2::FullMatch(step.command, R"((?:build/)?xcsl-stream ([\w ./=-]+)(?: (?:2>|\| ).*)?)",
                      &plain_words)) {
    return;
  }
  std::istringstream words(plain_words);
  const cli::Settings settings = cli::parse_arguments({std::istream_iterator<std::string>(words), {}});
  if (settings.command != cli::Command::validate) return;
  const Rules rules = Rules::load_all(settings.rules_paths, settings.rule_options);
  for (const std::string& path : settings.files) {
    // An archive cannot be fed.
    if (fs::is_regular_file(path) && fs::file_size(path) < 8000 &&
        !stream::input::Input(path, {.memory = settings.options.memory}).is_archive())
      expect_same_in_pieces(rules, settings.options, path);
  }
}

/// A README's commands are meant for its own folder.
void furnish(const fs::path& page, const Case& section) {
  if (page.filename() == "README.md") {
    fs::create_symlink(XCSL_BINARY_DIR, "build");
    for (const fs::directory_entry& entry : fs::directory_iterator(page.parent_path())) {
      if (entry.path().filename() != "build") fs::create_symlink(entry.path(), entry.path().filename());
    }
  }
  for (const auto& [name, content] : section.files) {
    fs::create_directories(fs::absolute(name).parent_path());
    fs::remove(name);
    std::ofstream(name) << content;
  }
}

class Page : public testing::TestWithParam<std::string> {};

TEST_P(Page, ShowsWhatItsCommandsPrint) {
  const fs::path page = fs::path(XCSL_SOURCE_DIR) / GetParam();
  const bool is_released = GetParam().starts_with("tests/released/");
  const bool updates = !is_released && std::getenv("XCSL_UPDATE_CASES") != nullptr;
  std::vector<Step> changed;
  for (const Case& section : read_cases(page)) {
    const ScratchFolder scratch;
    fs::create_directory(scratch.path() + "/work");
    fs::current_path(scratch.path() + "/work");
    furnish(page, section);
    for (const Step& step : section.steps) {
      SCOPED_TRACE(fmt::format("{}:{}: {}: {}", GetParam(), step.first_line, section.title, step.command));
      Step actual = step;
      actual.output = run_in_shell(step.command);
      if (is_released) actual.output = without_warnings_since_release(actual.output);
      if (!updates) {
        EXPECT_EQ(without_times(actual.output), without_times(step.output));
      } else if (without_times(actual.output) != without_times(step.output)) {
        changed.push_back(actual);
      }
      replay_in_pieces(actual);
    }
    fs::current_path(XCSL_BINARY_DIR);
  }
  if (!changed.empty()) rewrite_outputs(page, changed);
}

std::vector<std::string> pages_with_cases() {
  std::vector<std::string> pages{"README.md"};
  for (const char* folder : {"docs", "examples", "tests/cases", "tests/released"}) {
    for (const fs::directory_entry& entry :
         fs::recursive_directory_iterator(fs::path(XCSL_SOURCE_DIR) / folder)) {
      if (entry.path().extension() == ".md" && !read_cases(entry.path()).empty()) {
        pages.push_back(entry.path().lexically_relative(XCSL_SOURCE_DIR));
      }
    }
  }
  std::ranges::sort(pages);
  return pages;
}

INSTANTIATE_TEST_SUITE_P(Cases, Page, testing::ValuesIn(pages_with_cases()), [](const auto& page) {
  std::string name = page.param.substr(0, page.param.size() - 3);
  RE2::GlobalReplace(&name, R"(\W)", "_");
  return name;
});

}  // namespace
}  // namespace xcsl::tests
