#include "cli/common/output.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include "cli/common/destination.hpp"

namespace xcsl::cli {
namespace {

constexpr std::size_t buffer_size = std::size_t{64} << 10;
constexpr mode_t default_mode = 0666;

std::string temporary_name(const std::filesystem::path& target) {
  static unsigned made = 0;
  return target.parent_path() / fmt::format(".xcsl-stream-{}-{}", getpid(), ++made);
}

/// One in the file system, and never the network's. Returns a descriptor, or -1 and an errno.
int connect_to(const std::string& path) {
  sockaddr_un address{.sun_family = AF_UNIX};
  if (path.copy(address.sun_path, sizeof address.sun_path - 1) < path.size()) {
    errno = ENAMETOOLONG;
    return -1;
  }
  const int descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (descriptor < 0 ||
      TEMP_FAILURE_RETRY(connect(descriptor, reinterpret_cast<sockaddr*>(&address), sizeof address)) == 0)
    return descriptor;
  const int error = errno;
  close(descriptor);
  errno = error;
  return -1;
}

int open_path(const std::string& path, int flags) {
  return static_cast<int>(TEMP_FAILURE_RETRY(open(path.c_str(), flags | O_CLOEXEC, default_mode)));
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
  const Destination place = destination_of(path_);
  if (place.descriptor) {
    // Opening it again would write over what others add to the same file, and is refused for a socket.
    note(descriptor_ = fcntl(*place.descriptor, F_DUPFD_CLOEXEC, 0));
    return;
  }
  struct stat status {};
  const bool exists = stat(place.file.c_str(), &status) == 0;
  if (!exists && errno != ENOENT) {
    note(-1);
  } else if (exists && !S_ISREG(status.st_mode)) {
    note(descriptor_ =
             S_ISSOCK(status.st_mode) ? connect_to(place.file) : open_path(place.file, O_WRONLY | O_APPEND));
  } else {
    target_ = place.file;
    if (exists) note(access(target_.c_str(), W_OK));
    if (!failed()) open_replacement(exists);
    if (exists && !failed() && !must_copy_) fchmod(descriptor_, status.st_mode & 0777);
  }
}

Output::~Output() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

// Without a name where that is possible, so that not even SIGKILL leaves half a report behind.
void Output::open_replacement(bool target_exists) {
  if (access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = open_path(std::filesystem::path(target_).parent_path(), O_TMPFILE | O_RDWR);
    if (descriptor_ >= 0) return;
  }
  std::string name = temporary_name(target_);
  descriptor_ = open_path(name, O_RDWR | O_CREAT | O_EXCL);
  if (descriptor_ >= 0) {
    temporary_ = name;
  } else if (target_exists) {
    // The file may be written but not its folder, as when it is mounted into a read-only container.
    must_copy_ = true;
    std::error_code ignored;
    name = std::filesystem::temp_directory_path(ignored) / "xcsl-stream-XXXXXX";
    descriptor_ = mkostemp(name.data(), O_CLOEXEC);
    if (descriptor_ >= 0) unlink(name.c_str());
  }
  note(descriptor_);
}

void Output::note(long result) {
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
  if (must_copy_) return copy_to_target();
  if (temporary_.empty()) {
    const std::string name = temporary_name(target_);
    const std::string nameless = fmt::format("/proc/self/fd/{}", descriptor_);
    note(TEMP_FAILURE_RETRY(linkat(AT_FDCWD, nameless.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW)));
    if (!failed()) temporary_ = name;
  }
  // A network file system tells of a failed write only when a descriptor is closed.
  if (close(dup(descriptor_)) != 0 && errno != EINTR) note(-1);
  if (failed()) return;
  if (TEMP_FAILURE_RETRY(rename(temporary_.c_str(), target_.c_str())) == 0) return temporary_.clear();
  // A file that is mounted, or is another's in a sticky folder, can be written but not replaced.
  errno == EBUSY || errno == EXDEV || errno == EPERM ? copy_to_target() : note(-1);
}

void Output::copy_to_target() {
  const int target = open_path(target_, O_WRONLY);
  const off_t size = lseek(descriptor_, 0, SEEK_END);
  note(target);
  if (failed()) return;
  // With the room reserved, a full disk leaves the old content as it is.
  if (size > 0 && TEMP_FAILURE_RETRY(fallocate(target, FALLOC_FL_KEEP_SIZE, 0, size)) != 0 &&
      errno != EOPNOTSUPP)
    note(-1);
  for (off_t copied = 0; copied < size && !failed();)
    note(TEMP_FAILURE_RETRY(sendfile(target, descriptor_, &copied, static_cast<std::size_t>(size - copied))));
  if (!failed()) note(TEMP_FAILURE_RETRY(ftruncate(target, size)));
  if (close(target) != 0 && errno != EINTR) note(-1);
}

void Output::withhold_if_among(std::span<const std::string> inputs) {
  if (target_.empty() || !overwrites_any(path_, inputs)) return;
  error_ = EEXIST;
  is_withheld_ = true;
}

void Output::check_reader() {
  pollfd state{descriptor_, 0, 0};
  if (!failed() && poll(&state, 1, 0) > 0 && (state.revents & POLLERR) != 0) error_ = EPIPE;
}

bool Output::is_terminal() const { return isatty(descriptor_) != 0; }

bool Output::reader_left() const { return error_ == EPIPE; }

std::string Output::failure() const {
  return fmt::format("xcsl-stream: error: cannot write {}: {}", path_.empty() ? "to standard output" : path_,
                     is_withheld_
                         ? "the run has read it, as a DTD, as an entity or through doc(); name another file"
                         : std::generic_category().message(error_));
}

}  // namespace xcsl::cli
