#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "stream/input/bytes/input_file.hpp"
#include "stream/input/bytes/peeked_source.hpp"

namespace xcsl::stream::input {

class NamedMembers;

/// The documents at one path, one after another: a file or a pipe is one, and an archive has one for each
/// member that is chosen. Nothing is unpacked to disk.
class Input {
 public:
  struct Setting {
    /// Globs that choose the members. Without any, those that are XML are read.
    std::vector<std::string> members;
    /// For a decoder. The reader of each member pays for what is used of it.
    std::size_t memory;
    /// With this much more, so many threads unpack a compressed tar side by side.
    std::size_t unpacking_memory = 0;
    unsigned threads = 1;
    /// The bytes of an archive are added to it as they are read.
    std::atomic<std::uint64_t>* bytes_read = nullptr;
    const std::atomic<bool>* stop = nullptr;
  };

  /// Opens nothing yet. "-" is standard input.
  Input(std::string path, Setting setting);
  ~Input();

  /// Goes to the next document, if there is one. Throws RunError or Stopped, and is then done. An archive
  /// without a member to read is an error.
  bool next();
  /// Whether `next` is known to find no more.
  bool is_done() const { return is_done_; }
  /// Looks only at the first bytes. It is false if they cannot be read, which `next` then reports.
  bool is_archive();

  /// As it was given.
  const std::string& path() const { return path_; }
  /// That of the document: the same, or `path/and/member.xml`.
  const std::string& document_path() const { return document_path_; }
  /// The document's bytes, which may be compressed. An archive's throw Fault if it is damaged.
  ByteSource& bytes() { return *bytes_; }
  /// The file, if the rest of those bytes is the rest of it.
  InputFile* file() { return archive_ == nullptr && peeked_->has_caught_up() ? &*file_ : nullptr; }

  // These are null, zero or empty unless it is an archive.
  NamedMembers* named_members();
  /// How much of `Setting::memory` is in use. Any thread may ask these two.
  std::size_t memory() const { return archive_budget_.used(); }
  bool uses_unpacking_memory() const { return uses_unpacking_memory_; }
  /// Whether the archive may yet need that memory, which a member's own decompressor must then leave alone.
  bool may_use_unpacking_memory() const { return archive_ != nullptr && peeked_->is_compressed(); }
  std::uint64_t members_passed_over() const;
  /// A whole message about those, once the archive has been read to its end.
  const std::string& note() const { return note_; }

 private:
  class Archive;

  void open();
  bool next_member();

  const std::string path_;
  const Setting setting_;
  buffer::Budget file_budget_{2 * block_size};
  buffer::Budget archive_budget_{setting_.memory};
  buffer::Budget unpacking_budget_{setting_.unpacking_memory};
  std::atomic<bool> uses_unpacking_memory_{false};
  std::optional<InputFile> file_;
  std::optional<PeekedSource> peeked_;
  std::exception_ptr failure_to_open_;
  std::unique_ptr<Archive> archive_;

  std::string document_path_ = path_;
  ByteSource* bytes_ = nullptr;
  bool is_done_ = false;
  std::string note_;
};

}  // namespace xcsl::stream::input
