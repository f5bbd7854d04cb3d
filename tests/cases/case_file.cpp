#include "cases/case_file.hpp"

#include <fstream>

namespace xcsl::tests {
namespace {

std::vector<std::string> lines_of(const std::filesystem::path& page) {
  std::ifstream file(page);
  std::vector<std::string> lines;
  for (std::string line; std::getline(file, line);) lines.push_back(line);
  return lines;
}

/// The name in a line that ends with `name`: and else nothing.
std::string announced_file(const std::string& line) {
  if (line.size() < 4 || !line.ends_with("`:")) return "";
  const std::size_t start = line.rfind('`', line.size() - 3) + 1;
  return line.substr(start, line.size() - 2 - start);
}

void read_steps(const std::vector<std::string>& lines, std::size_t from, std::size_t to,
                std::vector<Step>& steps) {
  for (std::size_t at = from; at < to;) {
    Step step{lines[at++].substr(2)};
    while (at < to && lines[at].starts_with("> ")) step.command += '\n' + lines[at++].substr(2);
    step.first_line = at;
    while (at < to && !lines[at].starts_with("$ ")) step.output += lines[at++] + '\n';
    step.end_line = at;
    steps.push_back(step);
  }
}

}  // namespace

std::vector<Case> read_cases(const std::filesystem::path& page) {
  const std::vector<std::string> lines = lines_of(page);
  std::vector<Case> cases{{"opening"}};
  std::string file;
  for (std::size_t at = 0; at < lines.size(); ++at) {
    const std::string& line = lines[at];
    if (line.starts_with("## ")) cases.push_back({line.substr(3), cases.front().files});
    if (line.starts_with("```")) {
      const std::size_t from = ++at;
      std::string block;
      while (at < lines.size() && lines[at] != "```") block += lines[at++] + '\n';
      if (line == "```console") {
        read_steps(lines, from, at, cases.back().steps);
      } else if (!file.empty()) {
        cases.back().files[file] = block;
      }
    }
    if (!line.empty()) file = announced_file(line);
  }
  std::erase_if(cases, [](const Case& section) { return section.steps.empty(); });
  return cases;
}

void rewrite_outputs(const std::filesystem::path& page, const std::vector<Step>& steps) {
  const std::vector<std::string> lines = lines_of(page);
  std::ofstream file(page);
  std::size_t at = 0;
  for (const Step& step : steps) {
    while (at < step.first_line) file << lines[at++] << '\n';
    file << step.output;
    at = step.end_line;
  }
  while (at < lines.size()) file << lines[at++] << '\n';
}

}  // namespace xcsl::tests
