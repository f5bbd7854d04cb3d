#include "cli/common/destination.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <tuple>

namespace xcsl::cli {
namespace {

namespace fs = std::filesystem;

constexpr int most_links = 40;  // as in Linux

/// A regular file by its inode, or one that is yet to come by its folder's inode and its name. Devices and
/// pipes have none, since any number of reports may go to /dev/null.
using Identity = std::optional<std::tuple<dev_t, ino_t, std::string>>;

Identity identity_of(const Destination& place) {
  struct stat status {};
  if ((place.descriptor ? fstat(*place.descriptor, &status) : stat(place.file.c_str(), &status)) == 0)
    return S_ISREG(status.st_mode) ? Identity({status.st_dev, status.st_ino, ""}) : std::nullopt;
  if (place.descriptor || stat(place.file.parent_path().c_str(), &status) != 0) return std::nullopt;
  return Identity({status.st_dev, status.st_ino, place.file.filename()});
}

bool is_same_file(const Destination& a, const Destination& b) {
  const Identity identity = identity_of(a);
  return identity && identity == identity_of(b);
}

/// For a name in /proc/self/fd, to which /dev/fd leads.
std::optional<int> own_descriptor(const fs::path& path) {
  std::error_code ignored;
  const std::string name = path.filename();
  int number = 0;
  const bool is_number =
      std::from_chars(name.data(), name.data() + name.size(), number).ptr == name.data() + name.size();
  const bool is_listed = path.parent_path() == "/dev/fd" ||
                         fs::equivalent(path.parent_path(), "/proc/self/fd", ignored) ||
                         fs::equivalent(path.parent_path(), "/proc/thread-self/fd", ignored);
  return !name.empty() && is_number && is_listed ? std::optional(number) : std::nullopt;
}

Destination follow_links(const std::string& path) {
  std::error_code error;
  fs::path file = fs::path(".") / path;
  for (int links = 0; links < most_links; ++links) {
    if (const std::optional<int> descriptor = own_descriptor(file)) return {descriptor, {}};
    const fs::path target = fs::read_symlink(file, error);
    if (error) break;
    // Another process's pipe in /proc can be opened, though its link reads as a name that nothing has.
    if (fs::exists(file, error) && !fs::exists(file.parent_path() / target, error)) break;
    file = file.parent_path() / target;
  }
  return {std::nullopt, file};
}

std::vector<std::string> outputs_of(const Settings& settings) {
  std::vector<std::string> outputs;
  if (!settings.quiet || !settings.output.path.empty()) outputs.push_back(settings.output.path);
  if (!settings.stats_path.empty()) outputs.push_back(settings.stats_path == "-" ? "" : settings.stats_path);
  for (const ReportRequest& report : settings.more_reports) outputs.push_back(report.path);
  return outputs;
}

std::string shown(const std::string& output) { return output.empty() ? "standard output" : output; }

}  // namespace

Destination destination_of(const std::string& path) {
  if (path.empty()) return {STDOUT_FILENO, {}};
  Destination place = follow_links(path);
  // In `-o log 2> log`, replacing the file would lose the warnings.
  if (!place.descriptor && is_same_file(place, {STDERR_FILENO, {}})) return {STDERR_FILENO, {}};
  return place;
}

bool overwrites_any(const std::string& output, std::span<const std::string> inputs) {
  const Identity written = identity_of(destination_of(output));
  return written && std::ranges::any_of(inputs, [&](const std::string& input) {
           return !input.empty() &&
                  written == identity_of(input == "-" ? Destination{STDIN_FILENO, {}} : follow_links(input));
         });
}

void refuse_overwriting(const Settings& settings, std::span<const std::string> inputs) {
  const std::vector<std::string> outputs = outputs_of(settings);
  for (auto output = outputs.begin(); output != outputs.end(); ++output) {
    if (overwrites_any(*output, inputs)) {
      throw UsageError(
          fmt::format("writing {} would replace an input of this run; name another file", shown(*output)));
    }
    const Destination place = destination_of(*output);
    const auto collides = [&](const std::string& earlier) {
      const Destination other = destination_of(earlier);
      return !(place.descriptor && other.descriptor) && is_same_file(place, other);
    };
    if (const auto other = std::find_if(outputs.begin(), output, collides); other != output) {
      throw UsageError(
          fmt::format("{} and {} are one file, so one output would replace the other; give each its own",
                      shown(*other), shown(*output)));
    }
  }
}

}  // namespace xcsl::cli
