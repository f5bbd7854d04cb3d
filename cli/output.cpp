#include "cli/output.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

namespace xcsl::cli {
namespace {

constexpr std::size_t buffer_size = std::size_t{64} << 10;
constexpr mode_t default_mode = 0666;

/// Such as /dev/stdout, which may lead to a regular file that others are appending to.
bool names_a_descriptor(std::string_view path) {
  return path == "/dev/stdout" || path == "/dev/stderr" || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/");
}

std::string temporary_name(const std::filesystem::path& target) {
  static unsigned made = 0;
  return target.parent_path() / fmt::format(".xcsl-stream-{}-{}", getpid(), ++made);
}

}  // namespace

int write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno == EAGAIN) {
      pollfd writable{descriptor, POLLOUT, 0};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

Output::Output(std::string path) : path_(std::move(path)) {
  if (path_.empty()) {
    descriptor_ = STDOUT_FILENO;
    return;
  }
  struct stat status {};
  const bool exists = stat(path_.c_str(), &status) == 0;
  if (exists && (!S_ISREG(status.st_mode) || names_a_descriptor(path_))) {
    note(descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
    return;
  }
  if (exists) note(access(path_.c_str(), W_OK));
  if (!failed()) open_replacement();
  if (exists && !failed()) fchmod(descriptor_, status.st_mode & 0777);
}

Output::~Output() {
  if (!path_.empty() && descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

// Without a name where that is possible, so that not even SIGKILL leaves half a report behind.
void Output::open_replacement() {
  std::error_code error;
  const std::filesystem::path target =
      std::filesystem::weakly_canonical(std::filesystem::path(".") / path_, error);
  error_ = error.value();
  if (failed()) return;
  target_ = target;
  if (access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = open(target.parent_path().c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, default_mode);
    if (descriptor_ >= 0) return;
  }
  const std::string name = temporary_name(target);
  note(descriptor_ = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, default_mode));
  if (!failed()) temporary_ = name;
}

void Output::note(int result) {
  if (result < 0 && !failed()) error_ = errno;
}

void Output::write(std::string_view text) {
  buffer_ += text;
  if (buffer_.size() >= buffer_size) flush();
}

void Output::flush() {
  if (!failed()) error_ = write_all(descriptor_, buffer_);
  buffer_.clear();
}

void Output::commit() {
  flush();
  if (failed() || target_.empty()) return;
  if (temporary_.empty()) {
    const std::string name = temporary_name(target_);
    const std::string nameless = fmt::format("/proc/self/fd/{}", descriptor_);
    note(linkat(AT_FDCWD, nameless.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW));
    if (!failed()) temporary_ = name;
  }
  note(close(std::exchange(descriptor_, -1)));
  if (!failed()) note(rename(temporary_.c_str(), target_.c_str()));
  if (!failed()) temporary_.clear();
}

void Output::check_reader() {
  pollfd state{descriptor_, 0, 0};
  if (!failed() && poll(&state, 1, 0) > 0 && (state.revents & POLLERR) != 0) error_ = EPIPE;
}

bool Output::is_terminal() const { return isatty(descriptor_) != 0; }

bool Output::reader_left() const { return error_ == EPIPE; }

std::string Output::failure() const {
  return fmt::format("xcsl-stream: error: cannot write {}: {}", path_.empty() ? "to standard output" : path_,
                     std::generic_category().message(error_));
}

}  // namespace xcsl::cli
