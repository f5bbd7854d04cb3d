#pragma once

#include <exception>

#include "stream/input/archive/archive_bytes.hpp"
#include "stream/input/archive/zip_records.hpp"

struct archive;

namespace xcsl::stream::input {

class Libarchive;

/// Goes through the members of an archive, and gives the bytes of the one at hand. An archive that is cut
/// short, damaged, encrypted or too large for its budget is a Fault.
class ArchiveReader final : public ByteSource {
 public:
  struct Member {
    std::string path;  // without a leading "/" or "./", and with control characters escaped
    bool is_link;      // or anything else that has no content of its own
    std::uint64_t size;
  };

  explicit ArchiveReader(const ArchivePlace& place, Parallelism parallelism = {},
                         std::atomic<std::uint64_t>* count = nullptr);

  /// Folders are left out. There is nothing at the end, which has then been found sound.
  std::optional<Member> next();
  /// The member's checksum is tested at its end.
  std::string_view read() override;
  /// Whether a failure has left no way to the other members.
  bool is_broken() const { return is_broken_; }

 private:
  void open();
  void check_end();
  void note_decoder();
  void pay_for_decoder();
  [[noreturn]] void fail(std::int64_t status);
  [[noreturn]] void fail_as_cut() const;
  template <class Work>
  auto within_budget(Work work);

  static ssize_t give_block(archive* handle, void* self, const void** block);
  static std::int64_t move_to(archive* handle, void* self, std::int64_t offset, int whence);

  const Libarchive& library_;
  const ArchivePlace& place_;
  std::optional<ArchiveBytes> bytes_;
  std::exception_ptr failure_;  // of `bytes_`, which cannot pass through C
  bool has_met_end_ = false;    // of `bytes_`
  bool is_broken_ = false;
  buffer::Charge tables_{place_.budget};
  buffer::Charge decoder_charge_{place_.budget};
  std::unique_ptr<archive, int (*)(archive*)> handle_;
  std::uint64_t entries_ = 0;
  std::string block_;

  // Of the member at hand.
  bool is_encrypted_ = false;
  DecoderMemory decoder_;
  std::uint64_t stated_size_ = 0;  // or zero
  std::uint64_t text_size_ = 0;
};

}  // namespace xcsl::stream::input
