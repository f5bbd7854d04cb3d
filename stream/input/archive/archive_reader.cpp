#include "stream/input/archive/archive_reader.hpp"

#include <fmt/core.h>

#include <clocale>

#include "stream/input/archive/libarchive.hpp"
#include "stream/input/archive/seven_zip_header.hpp"
#include "stream/input/bytes/fault.hpp"

namespace xcsl::stream::input {
namespace {

/// libarchive spells names in the thread's locale, and drops those that it cannot.
class Utf8Locale {
 public:
  Utf8Locale() = default;
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;
  ~Utf8Locale() { uselocale(before_); }

 private:
  static locale_t utf8() {
    static auto* const locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return locale;
  }
  locale_t before_ = uselocale(utf8());
};

std::string_view or_empty(const char* text) { return text != nullptr ? text : ""; }
bool mentions(std::string_view text, std::string_view word) {
  return text.find(word) != std::string_view::npos;
}

std::string member_path(std::string_view stored) {
  while (stored.starts_with('/') || stored.starts_with("./")) stored.remove_prefix(stored.find('/') + 1);
  std::string path;
  for (const char c : stored) {
    const auto byte = static_cast<unsigned char>(c);
    path += byte < 0x20 || byte == 0x7F ? fmt::format("\\x{:02X}", byte) : std::string(1, c);
  }
  return path;
}

std::string_view unpacking_pipe(ArchiveFormat format) {
  if (format == ArchiveFormat::tar) return "tar -xOf FILE MEMBER | xcsl-stream RULES";
  return "7z x -so FILE MEMBER | xcsl-stream RULES";
}

}  // namespace

template <class Work>
auto ArchiveReader::within_budget(Work work) {
  try {
    return work();
  } catch (const buffer::OutOfBudget&) {
    throw Fault(
        fmt::format("unpacking this {} archive needs more memory than the cap leaves; raise --memory, "
                    "or unpack it in a pipe: {}",
                    name_of(place_.format), unpacking_pipe(place_.format)));
  }
}

ArchiveReader::ArchiveReader(const ArchivePlace& place, Parallelism parallelism,
                             std::atomic<std::uint64_t>* count)
    : library_(Libarchive::get()), place_(place), handle_(library_.read_new(), library_.read_free) {
  if (!handle_) throw std::bad_alloc();
  within_budget([&] {
    bytes_.emplace(place, std::move(parallelism), count);
    open();
  });
}

void ArchiveReader::open() {
  constexpr std::size_t for_blocks = 8 * block_size;  // libarchive's and these
  constexpr std::size_t for_zip_entry = 192;
  archive* const handle = handle_.get();
  std::uint64_t tables = 0;
  if (place_.format == ArchiveFormat::tar) {
    library_.read_support_format_tar(handle);
    // Or else a header that has turned into zeros would pass for the end.
    library_.read_set_options(handle, "read_concatenated_archives");
  } else if (place_.format == ArchiveFormat::seven_zip) {
    if (!bytes_->can_seek())
      throw Fault(
          "a 7z archive has its table of members at its end, so it cannot be read from a pipe or inside "
          "other compression; save it as a file, and give that");
    tables = seven_zip_memory(*bytes_, place_.budget);
    library_.read_support_format_7zip(handle);
  } else if (bytes_->can_seek()) {
    const std::optional<std::uint64_t> entries = announced_zip_entries(bytes_->tail());
    if (!entries) fail_as_cut();
    tables = std::min(*entries, bytes_->size()) * for_zip_entry;
    library_.read_support_format_zip_seekable(handle);
    // The first looks for the end only in the last 16 KiB, and not at all in an empty archive.
    library_.read_support_format_zip_streamable(handle);
  } else {
    library_.read_support_format_zip_streamable(handle);
  }
  tables_.raise_to(for_blocks + tables);
  if (bytes_->can_seek()) library_.read_set_seek_callback(handle, move_to);
  const Utf8Locale locale;
  if (library_.read_open(handle, this, nullptr, give_block, nullptr) != ARCHIVE_OK) fail(ARCHIVE_FATAL);
}

ssize_t ArchiveReader::give_block(archive* /*handle*/, void* self, const void** block) {
  auto& reader = *static_cast<ArchiveReader*>(self);
  try {
    const std::string_view bytes = reader.bytes_->read();
    reader.has_met_end_ = bytes.empty();
    *block = bytes.data();
    return std::ssize(bytes);
  } catch (...) {
    reader.failure_ = std::current_exception();
    return ARCHIVE_FATAL;
  }
}

std::int64_t ArchiveReader::move_to(archive* /*handle*/, void* self, std::int64_t offset, int whence) {
  ArchiveBytes& bytes = *static_cast<ArchiveReader*>(self)->bytes_;
  const std::uint64_t from = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? bytes.position() : bytes.size();
  const auto position = static_cast<std::int64_t>(from + static_cast<std::uint64_t>(offset));
  if (position < 0) return ARCHIVE_FATAL;
  bytes.seek(static_cast<std::uint64_t>(position));
  return position;
}

std::optional<ArchiveReader::Member> ArchiveReader::next() {
  return within_budget([&]() -> std::optional<Member> {
    const Utf8Locale locale;
    archive_entry* entry = nullptr;
    is_encrypted_ = false;
    do {
      const int status = library_.read_next_header(handle_.get(), &entry);
      if (status == ARCHIVE_EOF && !failure_) {
        check_end();
        return std::nullopt;
      }
      // A name in an unknown encoding harms no content.
      const bool is_harmless =
          status == ARCHIVE_WARN && mentions(or_empty(library_.error_string(handle_.get())), "convert");
      if (failure_ || (status != ARCHIVE_OK && !is_harmless)) fail(ARCHIVE_FATAL);
      ++entries_;
    } while (library_.entry_filetype(entry) == AE_IFDIR && library_.entry_size(entry) == 0);
    is_encrypted_ = library_.entry_is_encrypted(entry) != 0;
    note_decoder();
    const std::string path = member_path(or_empty(library_.entry_pathname(entry)));
    stated_size_ = static_cast<std::uint64_t>(library_.entry_size(entry));
    const bool is_regular =
        library_.entry_filetype(entry) == AE_IFREG && library_.entry_hardlink(entry) == nullptr;
    return Member{path.empty() ? fmt::format("(member {})", entries_) : path,
                  !is_regular && stated_size_ == 0, stated_size_};
  });
}

/// libarchive is content with a tar that ends after any member, and steps over damaged headers in a zip.
void ArchiveReader::check_end() {
  constexpr std::int64_t tar_block = 512;
  bytes_->finish();
  if (place_.format == ArchiveFormat::tar &&
      library_.filter_bytes(handle_.get(), 0) - library_.read_header_position(handle_.get()) < tar_block)
    fail_as_cut();
  if (place_.format != ArchiveFormat::zip) return;
  const std::optional<std::uint64_t> announced = announced_zip_entries(bytes_->tail());
  if (!announced) fail_as_cut();
  // Without zip64, a larger number is cut to 16 bits in one way or the other.
  if (*announced == entries_ || *announced == entries_ % 0x10000 ||
      (*announced == 0xFFFF && entries_ > 0xFFFF))
    return;
  throw Fault(fmt::format(
      "the zip archive is damaged: it lists {} entries, and {} were found; copy or download the file again",
      *announced, entries_));
}

void ArchiveReader::note_decoder() {
  text_size_ = 0;
  if (place_.format != ArchiveFormat::zip) return;
  const std::string_view method = or_empty(library_.format_name(handle_.get()));
  decoder_ = zip_decoder_memory(method, "");
  if (decoder_.most == 0 || !bytes_->can_seek()) return;
  const auto data_offset = static_cast<std::uint64_t>(library_.filter_bytes(handle_.get(), 0));
  decoder_ = zip_decoder_memory(method, bytes_->read_at(data_offset, 16));
}

void ArchiveReader::pay_for_decoder() {
  decoder_charge_.raise_to(decoder_.is_window ? std::min(decoder_.most, text_size_ + 4 * block_size)
                                              : decoder_.most);
}

std::string_view ArchiveReader::read() {
  return within_budget([&] {
    if (is_encrypted_)
      throw Fault(
          fmt::format("this member is encrypted; unpack it in a pipe: {}", unpacking_pipe(place_.format)));
    pay_for_decoder();
    block_.resize(block_size);
    const ssize_t size = library_.read_data(handle_.get(), block_.data(), block_.size());
    if (size < 0 || failure_) fail(size);
    text_size_ += static_cast<std::uint64_t>(size);
    // libarchive has no data for a member whose type has been garbled.
    if (size == 0 && text_size_ < stated_size_ && place_.format == ArchiveFormat::zip)
      throw Fault(
          "the zip archive is damaged: the member has lost its data; copy or download the file again");
    return std::string_view(block_.data(), static_cast<std::size_t>(size));
  });
}

void ArchiveReader::fail(std::int64_t status) {
  is_broken_ = failure_ || status == ARCHIVE_FATAL || place_.format != ArchiveFormat::zip;
  if (failure_) std::rethrow_exception(failure_);
  std::string_view reason = or_empty(library_.error_string(handle_.get()));
  reason = reason.substr(0, reason.find('\n'));
  const std::string_view format = name_of(place_.format);
  if (mentions(reason, "nsupported") || mentions(reason, "not supported") || mentions(reason, "codec"))
    throw Fault(fmt::format("libarchive cannot read this {} archive ({}); unpack it in a pipe: {}", format,
                            shown(reason), unpacking_pipe(place_.format)));
  if (has_met_end_ && (place_.format == ArchiveFormat::tar || !bytes_->can_seek())) fail_as_cut();
  if (mentions(reason, "bad CRC")) reason = "a checksum does not match";
  throw Fault(fmt::format("the {} archive is damaged{}{}; copy or download the file again", format,
                          reason.empty() ? "" : ": ", shown(reason)));
}

void ArchiveReader::fail_as_cut() const {
  throw Fault(fmt::format("the {} archive is cut short, so the file is truncated; copy or download it again",
                          name_of(place_.format)));
}

}  // namespace xcsl::stream::input
