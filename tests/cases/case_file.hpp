#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace xcsl::tests {

struct Step {
  std::string command;
  std::string output;      // as the page shows it
  std::size_t first_line;  // of the output, from 0
  std::size_t end_line;
};

/// One section of a Markdown page; tests/cases/README.md describes the form.
struct Case {
  std::string title;
  std::map<std::string, std::string> files;
  std::vector<Step> steps;
};

std::vector<Case> read_cases(const std::filesystem::path& page);

/// Puts each step's output into the page.
void rewrite_outputs(const std::filesystem::path& page, const std::vector<Step>& steps);

}  // namespace xcsl::tests
