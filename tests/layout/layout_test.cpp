// Holds the sources to the table of folders in docs/architecture.md.

#include <gmock/gmock.h>
#include <re2/re2.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <set>

namespace xcsl::tests {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> matches_in(const fs::path& file, const RE2& pattern) {
  std::vector<std::string> matches;
  std::ifstream text(XCSL_SOURCE_DIR / file);
  for (std::string line, match; std::getline(text, line);) {
    if (RE2::PartialMatch(line, pattern, &match)) matches.push_back(match);
  }
  return matches;
}

std::vector<std::string> listed_folders() {
  return matches_in("docs/architecture.md", R"(^\| `((?:buffer|plan|stream|cli)[\w/]*)/` \|)");
}

/// The folders that each folder of sources includes.
std::map<std::string, std::set<std::string>> included_folders() {
  const RE2 include(R"(^#include "([\w/]+)/\w+\.hpp")");
  std::map<std::string, std::set<std::string>> included;
  for (const char* top : {"buffer", "plan", "stream", "cli"}) {
    for (const auto& entry : fs::recursive_directory_iterator(fs::path(XCSL_SOURCE_DIR) / top)) {
      const fs::path file = entry.path().lexically_relative(XCSL_SOURCE_DIR);
      if (file.extension() != ".cpp" && file.extension() != ".hpp") continue;
      std::set<std::string>& folders = included[file.parent_path()];
      for (const std::string& folder : matches_in(file, include))
        folders.insert(folder == "xcsl" ? "stream/public/xcsl" : folder);
    }
  }
  return included;
}

TEST(Folders, AreAllListed) {
  std::vector<std::string> folders;
  for (const auto& [folder, included] : included_folders()) folders.push_back(folder);
  EXPECT_THAT(listed_folders(), testing::UnorderedElementsAreArray(folders));
}

TEST(Folders, IncludeOnlyThoseListedBefore) {
  const auto included = included_folders();
  std::set<std::string> allowed;
  for (const std::string& folder : listed_folders()) {
    allowed.insert(folder);
    EXPECT_THAT(included.at(folder), testing::IsSubsetOf(allowed)) << folder;
  }
  EXPECT_EQ(allowed.size(), included.size());
}

}  // namespace
}  // namespace xcsl::tests
