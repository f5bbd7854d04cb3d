#include "stream/shard/file/work_folder.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

#include "stream/shard/file/sealed_file.hpp"

namespace xcsl::stream::shard {
namespace {

namespace fs = std::filesystem;

void make_folder(const fs::path& folder) {
  if (mkdir(folder.c_str(), S_IRWXU) == 0 || errno == EEXIST) return;
  throw WorkError(
      folder, fmt::format("cannot make this folder: {}. Choose another --work-dir", std::strerror(errno)));
}

/// Someone who could write there could make a run say "valid".
void make_private_folder(const fs::path& folder) {
  make_folder(folder);
  struct stat status {};
  if (lstat(folder.c_str(), &status) != 0 || !S_ISDIR(status.st_mode) || status.st_uid != geteuid())
    throw WorkError(folder, "it is not a folder of your own. Remove it, or choose another --work-dir");
  if ((status.st_mode & (S_IRWXG | S_IRWXO)) != 0 && chmod(folder.c_str(), S_IRWXU) != 0)
    throw WorkError(folder,
                    "it will hold your data, and cannot be closed to others. Choose another --work-dir");
}

/// What cannot be removed does no harm: the last step makes sure that each file it uses is current.
void remove_entries(const fs::path& folder, const std::function<bool(const fs::path&)>& is_stale) {
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (is_stale(entry.path())) fs::remove_all(entry.path(), ignored);
  }
}

}  // namespace

WorkFolder::WorkFolder(const std::string& work_dir) {
  std::error_code ignored;
  fs::path folder = fs::absolute(work_dir, ignored);
  if (!folder.has_filename()) folder = folder.parent_path();
  fs::create_directories(folder.parent_path(), ignored);
  make_folder(folder);
  root_ = folder / "xcsl-shards";
  make_private_folder(root_);
  make_private_folder(shards_beside(run_folder(0)));
}

std::string WorkFolder::run_folder(std::uint64_t run) const {
  return fmt::format("{}/run-{:016x}", root_, run);
}

std::string WorkFolder::shards_beside(const std::string& run_folder) {
  return fs::path(run_folder).parent_path() / "shards";
}

void WorkFolder::prepare_for(std::uint64_t run, const std::set<std::string>& shard_files) const {
  const std::string shards = shards_beside(run_folder(run));
  remove_entries(root_, [&](const fs::path& entry) { return entry != shards; });
  remove_entries(shards, [&](const fs::path& entry) { return !shard_files.contains(entry); });
  make_private_folder(run_folder(run));
}

}  // namespace xcsl::stream::shard
