#include "stream/shard/file/stamp.hpp"

#include <sys/stat.h>

#include "stream/shard/file/sealed_file.hpp"

namespace xcsl::stream::shard {
namespace {

constexpr std::int64_t nanoseconds_per_second = 1'000'000'000;

std::int64_t nanoseconds_of(const timespec& time) {
  return time.tv_sec * nanoseconds_per_second + time.tv_nsec;
}

}  // namespace

Stamp Stamp::of(const std::string& path) {
  struct stat status {};
  if (path.empty() || stat(path.c_str(), &status) != 0) return {};
  return {static_cast<std::uint64_t>(status.st_size), nanoseconds_of(status.st_mtim),
          nanoseconds_of(status.st_ctim), status.st_ino};
}

Stamp::Time Stamp::settles_at() const {
  using namespace std::chrono_literals;
  const bool has_whole_seconds = changed % nanoseconds_per_second == 0;
  return Time(std::chrono::nanoseconds(changed)) + (has_whole_seconds ? 2000ms : 20ms);
}

void StampedFile::require_unchanged() const {
  const Stamp now = Stamp::of(path);
  if (now.agrees_with(stamp)) return;
  throw WorkError(path, now == Stamp()
                            ? "it has gone since the run began, or this machine does not see it under "
                              "that path. Start the run again once all machines do"
                            : "it has changed since the run began. Start the run again once it is "
                              "complete");
}

}  // namespace xcsl::stream::shard
