// Writes a dump to standard output, and the violations that it must give to standard error.

#include <fmt/core.h>

#include <stdexcept>

#include "workloads.hpp"

int main(int argc, char** argv) {
  try {
    if (argc != 3)
      throw std::invalid_argument("usage: make-dump orders|tables|posts|articles|keys MEGABYTES");
    const auto write = [](std::string_view text) { fmt::print("{}", text); };
    for (const auto& [rule, count] :
         xcsl::bench::workload_named(argv[1]).generate(std::stod(argv[2]), write)) {
      fmt::print(stderr, "{} {}\n", rule, count);
    }
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
