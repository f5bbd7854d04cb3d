#pragma once

// The files that the steps of a sharded run leave for each other:
//
//     file    = block* footer trailer
//     block   = a checksum, and one zstd frame of runs; a run is a bucket's number and some sized records
//     footer  = a block with the extents, which say where each topic's buckets are, and the owner's own bytes
//     trailer = the format, a random nonce, and where the footer is
//
// Each checksum also covers the nonce, the block's place and the file's *identity*, which its readers must
// know. So a file of other rules, or under another's name, is as unreadable as a damaged one.

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "buffer/hash.hpp"

namespace xcsl::stream::shard {

/// The work folder has failed, and not the input. The message names the place, the cause and the remedy.
class WorkError : public std::runtime_error {
 public:
  WorkError(const std::string& place, const std::string& cause)
      : std::runtime_error(place + ": error: " + cause) {}
};

struct Topic {
  enum class Kind : std::uint8_t {
    findings,
    report,     // a StepReport
    contexts,   // of a job
    items,      // of a tap, for the partition that owns their key
    totals,     // of a tap, for all partitions
    addends,    // the items of a sum without keys, for the one partition that adds them up
    questions,  // keys of a tap that a partition lacks
    answers,
  };

  static void fields(auto& self, auto& codec) { codec(self.kind, self.id); }
  bool operator==(const Topic&) const = default;

  Kind kind = Kind::findings;
  std::uint32_t id = 0;
};

/// Records go to buckets by a hash, and a partition is a range of buckets. So a shard's file serves any
/// number of partitions.
constexpr unsigned bucket_count = 256;

struct Buckets {
  bool has(unsigned bucket) const { return begin <= bucket && bucket < end; }

  unsigned begin = 0;
  unsigned end = bucket_count;
};

/// Blocks of one topic, end to end.
struct Extent {
  static void fields(auto& self, auto& codec) {
    codec(self.topic, self.buckets.begin, self.buckets.end, self.begin, self.end);
  }

  Topic topic;
  Buckets buckets;
  std::uint64_t begin = 0;
  std::uint64_t end = 0;
};

/// A file appears under its name whole, or not at all. Each function throws WorkError.
class SealedWriter {
 public:
  /// Writes in `scratch`, a folder on the same disk.
  SealedWriter(std::string path, const std::string& scratch, std::uint64_t identity);
  SealedWriter(const SealedWriter&) = delete;
  SealedWriter& operator=(const SealedWriter&) = delete;
  ~SealedWriter();

  /// A reader skips most if the buckets of a topic come in ascending order.
  void append(Topic topic, unsigned bucket, std::string_view sized_records);
  void add(Topic topic, std::string_view record);
  /// If a twin of this task has been quicker, its file stays, as others may have read that already.
  void publish(std::string_view own_bytes);

 private:
  struct Packer;

  void write_block();
  void write(std::string_view bytes);
  [[noreturn]] void fail(int error) const;

  const std::string path_;
  const std::uint64_t nonce_ = buffer::random_seed();
  const std::string draft_;
  const std::uint64_t identity_;
  std::unique_ptr<Packer> packer_;
  int descriptor_;
  std::uint64_t size_ = 0;
  std::vector<Extent> extents_;
  std::string block_;
  std::string packed_;
};

/// Each function throws WorkError.
class SealedReader {
 public:
  SealedReader(std::string path, std::uint64_t identity);
  SealedReader(const SealedReader&) = delete;
  SealedReader& operator=(const SealedReader&) = delete;
  ~SealedReader();

  /// Tells this file from any other that has had its name.
  std::uint64_t nonce() const { return nonce_; }
  std::string_view own_bytes() const { return own_bytes_; }
  /// In the order in which they were written.
  void for_each(Topic topic, Buckets buckets, const std::function<void(std::string_view record)>& visit);
  /// Checks all blocks.
  void verify();

 private:
  void read_footer();
  void read_at(std::uint64_t place, std::size_t size, void* to) const;
  /// Leaves it in `packed_`, and returns the place of the next.
  std::uint64_t load_block(std::uint64_t place);
  std::string_view unpack();
  [[noreturn]] void fail_as_damaged() const;

  const std::string path_;
  const std::uint64_t identity_;
  int descriptor_;
  std::uint64_t size_ = 0;
  std::uint64_t nonce_ = 0;
  std::vector<Extent> extents_;
  std::string own_bytes_;
  std::string packed_;
  std::string block_;
};

}  // namespace xcsl::stream::shard
