#include "stream/shard/file/sealed_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

#include <array>
#include <cstring>

#include "buffer/hash.hpp"
#include "stream/shard/file/fields.hpp"

namespace xcsl::stream::shard {
namespace {

/// Its last digit changes with the layout of any record.
constexpr std::array<char, 8> format{'x', 'c', 's', 'l', 's', 'h', 'd', '1'};
constexpr std::size_t block_size = std::size_t{96} << 10;
/// A reader takes whole extents, so only small buckets share one.
constexpr std::size_t least_extent = std::size_t{16} << 10;
constexpr int packing_level = 1;

struct BlockHeader {
  std::uint64_t size;
  std::uint64_t checksum;
};

struct Trailer {
  std::array<char, 8> format;
  std::uint64_t nonce;
  std::uint64_t footer;
};

template <class T>
std::string_view bytes_of(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

std::uint64_t checksum(std::string_view block, std::uint64_t identity, std::uint64_t nonce,
                       std::uint64_t place) {
  return buffer::seeded_hash(block, buffer::seeded_hash(bytes_of(std::array{nonce, place}), identity));
}

void append_varint(std::string& out, std::uint64_t number) { buffer::RecordWriter<std::string>{out}(number); }

}  // namespace

struct SealedWriter::Packer {
  std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context{ZSTD_createCCtx(), ZSTD_freeCCtx};
};

SealedWriter::SealedWriter(std::string path, const std::string& scratch, std::uint64_t identity)
    : path_(std::move(path)),
      draft_(fmt::format("{}/{:016x}.draft", scratch, nonce_)),
      identity_(identity),
      packer_(std::make_unique<Packer>()),
      descriptor_(open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR)) {
  if (descriptor_ < 0) fail(errno);
}

SealedWriter::~SealedWriter() {
  if (descriptor_ >= 0) close(descriptor_);
  unlink(draft_.c_str());
}

void SealedWriter::fail(int error) const {
  throw WorkError(path_, fmt::format("cannot write it: {}. {}", std::strerror(error),
                                     error == ENOENT ? "Give each run that goes on at once its own --work-dir"
                                                     : "Make room, or choose another --work-dir"));
}

void SealedWriter::write(std::string_view bytes) {
  size_ += bytes.size();
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail(errno);
    bytes.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
  }
}

void SealedWriter::write_block() {
  if (block_.empty()) return;
  if (packer_->context == nullptr) throw std::bad_alloc();
  packed_.resize(sizeof(BlockHeader) + ZSTD_compressBound(block_.size()));
  char* const frame = packed_.data() + sizeof(BlockHeader);
  const std::size_t size =
      ZSTD_compressCCtx(packer_->context.get(), frame, packed_.size() - sizeof(BlockHeader), block_.data(),
                        block_.size(), packing_level);
  if (ZSTD_isError(size) != 0) throw std::bad_alloc();
  const BlockHeader header{size, checksum({frame, size}, identity_, nonce_, size_)};
  std::memcpy(packed_.data(), &header, sizeof header);
  write({packed_.data(), sizeof header + size});
  block_.clear();
}

void SealedWriter::append(Topic topic, unsigned bucket, std::string_view sized_records) {
  const auto is_done = [&](const Extent& last) {
    return last.topic != topic || bucket + 1 < last.buckets.end ||
           (!last.buckets.has(bucket) && (size_ > last.begin || block_.size() >= least_extent));
  };
  if (extents_.empty() || is_done(extents_.back())) {
    write_block();
    if (!extents_.empty()) extents_.back().end = size_;
    extents_.push_back({topic, {bucket, bucket}, size_});
  }
  extents_.back().buckets.end = bucket + 1;
  block_ += static_cast<char>(bucket);
  append_varint(block_, sized_records.size());
  block_ += sized_records;
  if (block_.size() >= block_size) write_block();
}

void SealedWriter::add(Topic topic, std::string_view record) {
  std::string sized;
  append_varint(sized, record.size());
  append(topic, 0, sized.append(record));
}

void SealedWriter::publish(std::string_view own_bytes) {
  write_block();
  if (!extents_.empty()) extents_.back().end = size_;
  const Trailer trailer{format, nonce_, size_};
  block_ = encoded(extents_, std::string(own_bytes));
  write_block();
  write(bytes_of(trailer));
  // A network disk may say only now that it is full.
  if (close(std::exchange(descriptor_, -1)) != 0) fail(errno);
  if (link(draft_.c_str(), path_.c_str()) == 0 || errno == EEXIST) return;
  // Some file systems have no links. There a twin may replace the file, which its nonce then shows.
  if (rename(draft_.c_str(), path_.c_str()) != 0) fail(errno);
}

SealedReader::SealedReader(std::string path, std::uint64_t identity)
    : path_(std::move(path)), identity_(identity), descriptor_(open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) {
    throw WorkError(path_, fmt::format("cannot read it: {}. Its step has not run, another run has taken over "
                                       "--work-dir, or this machine does not see that folder",
                                       std::strerror(errno)));
  }
  try {
    read_footer();
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

SealedReader::~SealedReader() { close(descriptor_); }

void SealedReader::fail_as_damaged() const {
  throw WorkError(path_, "it is damaged, or of another version. Start the run again, which makes it anew");
}

void SealedReader::read_at(std::uint64_t place, std::size_t size, void* to) const {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count =
        pread(descriptor_, static_cast<char*>(to) + done, size - done, static_cast<off_t>(place + done));
    if (count == 0 || (count < 0 && errno != EINTR)) fail_as_damaged();
    done += static_cast<std::size_t>(std::max<ssize_t>(count, 0));
  }
}

void SealedReader::read_footer() {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0 || status.st_size < off_t{sizeof(Trailer)}) fail_as_damaged();
  size_ = static_cast<std::uint64_t>(status.st_size) - sizeof(Trailer);
  Trailer trailer{};
  read_at(size_, sizeof trailer, &trailer);
  nonce_ = trailer.nonce;
  if (trailer.format != format || load_block(trailer.footer) != size_) fail_as_damaged();
  decode(unpack(), extents_, own_bytes_);
}

std::uint64_t SealedReader::load_block(std::uint64_t place) {
  BlockHeader header{};
  if (place > size_ || size_ - place < sizeof header) fail_as_damaged();
  read_at(place, sizeof header, &header);
  if (header.size > size_ - place - sizeof header) fail_as_damaged();
  packed_.resize(header.size);
  read_at(place + sizeof header, header.size, packed_.data());
  if (header.checksum != checksum(packed_, identity_, nonce_, place)) fail_as_damaged();
  return place + sizeof header + header.size;
}

std::string_view SealedReader::unpack() {
  // A run may open thousands of files, and a context costs more to make than a small block to unpack.
  thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                                  ZSTD_freeDCtx);
  if (context == nullptr) throw std::bad_alloc();
  const std::size_t size = ZSTD_getFrameContentSize(packed_.data(), packed_.size());
  if (size >= ZSTD_CONTENTSIZE_ERROR) fail_as_damaged();
  block_.resize(size);
  if (ZSTD_decompressDCtx(context.get(), block_.data(), size, packed_.data(), packed_.size()) != size)
    fail_as_damaged();
  return block_;
}

void SealedReader::for_each(Topic topic, Buckets buckets,
                            const std::function<void(std::string_view)>& visit) {
  for (const Extent& extent : extents_) {
    if (extent.topic != topic || extent.buckets.end <= buckets.begin || buckets.end <= extent.buckets.begin)
      continue;
    for (std::uint64_t place = extent.begin; place < extent.end;) {
      place = load_block(place);
      for (buffer::ByteReader runs(unpack()); !runs.done();) {
        const bool is_wanted = buckets.has(runs.get<unsigned char>());
        for (buffer::ByteReader records(runs.sized()); is_wanted && !records.done();) visit(records.sized());
      }
    }
  }
}

void SealedReader::verify() {
  for (std::uint64_t place = 0; place < size_;) place = load_block(place);
}

}  // namespace xcsl::stream::shard
