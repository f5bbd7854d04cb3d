#include "stream/input/bytes/input_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "buffer/profiler.hpp"
#include "stream/common/run_error.hpp"

namespace xcsl::stream::input {

std::string display_name(const std::string& path) { return path == "-" ? "<stdin>" : path; }

InputFile::InputFile(const std::string& path, buffer::Budget& budget) : path_(path), block_(budget) {
  block_.reserve(block_size);
  // Without O_NONBLOCK, opening a named pipe would wait for its writer, deaf to a request to stop.
  if (path != "-")
    descriptor_ = TEMP_FAILURE_RETRY(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
  // A socket cannot be opened by its name, and that is what some programs give a child as its input.
  if (descriptor_ < 0 && errno == ENXIO && path == "/dev/stdin")
    descriptor_ = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
  if (descriptor_ < 0) fail("open", errno);
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) return;
  regular_ = S_ISREG(status.st_mode);
  if (regular_) {
    const off_t start =
        path == "-" ? std::clamp<off_t>(lseek(descriptor_, 0, SEEK_CUR), 0, status.st_size) : 0;
    start_ = static_cast<std::uint64_t>(start);
    size_ = static_cast<std::uint64_t>(status.st_size - start);
  }
  // Both are hints: the run is only slower if they are refused.
  if (regular_) posix_fadvise(descriptor_, 0, 0, POSIX_FADV_SEQUENTIAL);
  if (S_ISFIFO(status.st_mode)) fcntl(descriptor_, F_SETPIPE_SZ, 1 << 20);
}

InputFile::~InputFile() {
  if (path_ != "-") close(descriptor_);
}

bool InputFile::ready(std::chrono::milliseconds patience) const {
  if (regular_) return true;
  const buffer::Booking idle(buffer::waiting);
  pollfd request{descriptor_, POLLIN, 0};
  const int answered = poll(&request, 1, static_cast<int>(patience.count()));
  if (answered < 0 && errno != EINTR) fail("wait for", errno);
  return answered > 0;
}

std::string_view InputFile::read() {
  while (true) {
    // A named pipe that has had no writer yet would read as empty.
    if (!ready(std::chrono::hours(1))) continue;
    const ssize_t size = ::read(descriptor_, block_.data(), block_size);
    if (size >= 0) return {block_.data(), static_cast<std::size_t>(size)};
    if (errno != EINTR && errno != EAGAIN) fail("read", errno);
  }
}

std::optional<std::pair<std::uint64_t, std::uint64_t>> InputFile::take_rest() {
  struct stat status {};
  const off_t from = regular_ ? lseek(descriptor_, 0, SEEK_CUR) : -1;
  if (from < 0 || fstat(descriptor_, &status) != 0 || status.st_size <= from ||
      lseek(descriptor_, status.st_size, SEEK_SET) < 0)
    return std::nullopt;
  return std::pair(from, status.st_size);
}

void InputFile::read_at(std::uint64_t offset, std::span<char> space) const {
  while (!space.empty()) {
    const ssize_t size =
        TEMP_FAILURE_RETRY(pread(descriptor_, space.data(), space.size(), static_cast<off_t>(offset)));
    if (size < 0) fail("read", errno);
    if (size == 0)
      throw RunError(display_name(path_),
                     "it became shorter while it was read; check it when it is complete");
    offset += static_cast<std::size_t>(size);
    space = space.subspan(static_cast<std::size_t>(size));
  }
}

void InputFile::fail(std::string_view action, int error) const {
  const std::string name = display_name(path_);
  if (error == EISDIR) throw RunError(name, "this is a folder; name the files in it");
  const bool is_url = error == ENOENT && path_.find("://") != std::string::npos;
  throw RunError(
      name, fmt::format("cannot {} it: {}{}", action, std::generic_category().message(error),
                        is_url ? "; nothing is fetched from the network, so download it or pipe it in" : ""));
}

}  // namespace xcsl::stream::input
