#include "buffer/spill_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/magic.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstdlib>
#include <system_error>

namespace xcsl::buffer {
namespace {

std::string default_folder() {
  const char* named = std::getenv("TMPDIR");
  return named != nullptr && *named != '\0' ? named : "/var/tmp";
}

// A few hundred spools, each with one block in memory, must fit in a fraction of the budget.
std::size_t stride_for(const Budget& budget) {
  return std::clamp<std::size_t>(std::bit_floor(budget.limit() / 1024), 256, std::size_t{256} << 10);
}

/// Writes both parts whole; returns 0 or an errno.
int write_fully(int descriptor, std::array<iovec, 2> parts, off_t offset) {
  while (parts[0].iov_len + parts[1].iov_len > 0) {
    const ssize_t written = TEMP_FAILURE_RETRY(pwritev(descriptor, parts.data(), parts.size(), offset));
    if (written <= 0) return written < 0 ? errno : ENOSPC;
    offset += written;
    auto left = static_cast<std::size_t>(written);
    for (iovec& part : parts) {
      const std::size_t done = std::min(left, part.iov_len);
      part = {static_cast<char*>(part.iov_base) + done, part.iov_len - done};
      left -= done;
    }
  }
  return 0;
}

}  // namespace

std::string warning_about_temp_folder(const std::string& folder) {
  const std::string used = folder.empty() ? default_folder() : folder;
  struct statfs system {};
  if (TEMP_FAILURE_RETRY(statfs(used.c_str(), &system)) != 0 ||
      (system.f_type != TMPFS_MAGIC && system.f_type != RAMFS_MAGIC))
    return {};
  return fmt::format(
      "{}: warning: this temporary folder is a tmpfs, so what spills there takes memory beyond the cap; "
      "give --temp-dir a folder on a disk",
      used);
}

SpillFile::SpillFile(Budget& budget, std::string folder)
    : budget_(budget),
      folder_(folder.empty() ? default_folder() : std::move(folder)),
      block_size_(stride_for(budget) - sizeof(Header)),
      stage_size_(budget.limit() / 256),
      slab_size_(budget.limit() / 128) {}

SpillFile::~SpillFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

void SpillFile::open() {
  const std::lock_guard lock(mutex_);
  if (descriptor_ < 0) create();
}

void SpillFile::create() {
  if (is_forbidden_) fail("create", ENOMEM);
  if (on_open_) on_open_();
  descriptor_ = TEMP_FAILURE_RETRY(::open(folder_.c_str(), O_TMPFILE | O_RDWR | O_EXCL | O_CLOEXEC, 0600));
  if (descriptor_ >= 0) return;
  // Some file systems have no nameless files; there the name exists for an instant.
  std::string name;
  descriptor_ = TEMP_FAILURE_RETRY(mkostemp((name = folder_ + "/xcsl-stream-XXXXXX").data(), O_CLOEXEC));
  if (descriptor_ < 0) fail("create", errno);
  unlink(name.c_str());
}

void SpillFile::fail(std::string_view action, int error) const {
  throw SpillError(fmt::format(
      "cannot {} a temporary file in {}: {}. Choose another folder with --temp-dir, or raise --memory",
      action, folder_, std::generic_category().message(error)));
}

SpillFile::Block SpillFile::reserve() {
  const std::lock_guard lock(mutex_);
  if (descriptor_ < 0) create();
  if (first_free_ == no_block) return blocks_++;
  Header header{};
  const ssize_t got = TEMP_FAILURE_RETRY(
      pread(descriptor_, &header, sizeof header, static_cast<off_t>(first_free_ * stride())));
  if (got != sizeof header) fail("read", got < 0 ? errno : EIO);
  return std::exchange(first_free_, header.next);
}

void SpillFile::write(Block block, Block next, std::string_view bytes) {
  if (writes_++ >= most_writes_) fail("write", ENOSPC);
  Header header{next, bytes.size()};
  const std::array<iovec, 2> parts{
      {{&header, sizeof header}, {const_cast<char*>(bytes.data()), bytes.size()}}};
  if (const int error = write_fully(descriptor_, parts, static_cast<off_t>(block * stride())))
    fail("write", error);
  bytes_written_ += sizeof header + bytes.size();
}

SpillFile::Block SpillFile::read(Block block, Bytes& bytes) const {
  bytes.clear();
  bytes.reserve(block_size_);
  Header header{};
  const std::array<iovec, 2> parts{{{&header, sizeof header}, {bytes.data(), block_size_}}};
  const ssize_t got = TEMP_FAILURE_RETRY(
      preadv(descriptor_, parts.data(), parts.size(), static_cast<off_t>(block * stride())));
  if (got < 0) fail("read", errno);
  if (static_cast<std::size_t>(got) < sizeof header + header.size) fail("read", EIO);
  bytes.truncate(header.size);
  return header.next;
}

void SpillFile::free(Block first, Block last) noexcept {
  const std::lock_guard lock(mutex_);
  Header header{first_free_, 0};
  // If the link cannot be written the chain is merely not used again.
  const std::array<iovec, 2> parts{{{&header, sizeof header}, {nullptr, 0}}};
  if (write_fully(descriptor_, parts, static_cast<off_t>(last * stride())) == 0) first_free_ = first;
}

std::uint64_t SpillFile::reserve_extent(std::uint64_t size) {
  const std::lock_guard lock(mutex_);
  if (descriptor_ < 0) create();
  return std::exchange(blocks_, blocks_ + (size + stride() - 1) / stride()) * stride();
}

void SpillFile::write_at(std::uint64_t place, std::string_view bytes) {
  if (writes_++ >= most_writes_) fail("write", ENOSPC);
  const std::array<iovec, 2> parts{{{const_cast<char*>(bytes.data()), bytes.size()}, {nullptr, 0}}};
  if (const int error = write_fully(descriptor_, parts, static_cast<off_t>(place))) fail("write", error);
  bytes_written_ += bytes.size();
}

void SpillFile::read_at(std::uint64_t place, std::size_t size, char* to) const {
  const ssize_t got = TEMP_FAILURE_RETRY(pread(descriptor_, to, size, static_cast<off_t>(place)));
  if (got != static_cast<ssize_t>(size)) fail("read", got < 0 ? errno : EIO);
}

void SpillFile::free_extent(std::uint64_t place, std::uint64_t size) const noexcept {
  // Where the file system cannot do this, the disk is taken until the run ends.
  fallocate(descriptor_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, static_cast<off_t>(place),
            static_cast<off_t>(size));
}

}  // namespace xcsl::buffer
