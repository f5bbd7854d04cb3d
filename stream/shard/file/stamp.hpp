#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace xcsl::stream::shard {

/// What changes when a file does, even if its time of modification is set back. All is zero for no file.
struct Stamp {
  using Time = std::chrono::system_clock::time_point;

  static Stamp of(const std::string& path);
  static void fields(auto& self, auto& codec) { codec(self.size, self.modified, self.changed, self.inode); }
  bool operator==(const Stamp&) const = default;

  /// For a stamp from another machine, which may number the inodes differently.
  bool agrees_with(const Stamp& other) const {
    return size == other.size && modified == other.modified && changed == other.changed;
  }

  /// A disk's clock ticks coarsely, so until then a further change might leave the stamp as it is.
  Time settles_at() const;

  std::uint64_t size = 0;
  std::int64_t modified = 0;  // in nanoseconds
  std::int64_t changed = 0;
  std::uint64_t inode = 0;
};

struct StampedFile {
  static void fields(auto& self, auto& codec) { codec(self.path, self.stamp); }

  /// Throws WorkError if the file is not what it was.
  void require_unchanged() const;

  std::string path;
  Stamp stamp = Stamp::of(path);
};

}  // namespace xcsl::stream::shard
