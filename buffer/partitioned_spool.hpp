#pragma once

// Records by partition, so that a join can take one partition at a time, in the cache and on any thread.
//
// Records are staged as they come. Sealing sorts them by partition into a *run*, which never changes and can
// be handed to another spool without a copy. The records of one partition in one run are a *slice*. A spill
// writes the same slices, compressed, to a chain of blocks for each partition. Those chains cost more
// than a small spool frees, and there may be thousands of spools, so the first spills share a few chains.

#include <bitset>
#include <memory>

#include "buffer/spool.hpp"
#include "buffer/workers.hpp"

namespace xcsl::buffer {

constexpr std::size_t partition_count = 256;

/// A partition that is too large is split by the hash's next byte. A GroupTable uses the upper half.
constexpr std::size_t partition_of(std::uint64_t hash, unsigned level = 0) {
  return (hash >> 8 * level) % partition_count;
}

class PartitionedSpool {
  struct Slab;

 public:
  class Reader;

  struct Run {
    std::shared_ptr<const Slab> slab;
    const char* bytes;   // where each partition's slice starts, and then the slices
    std::uint64_t base;  // see `set_base`
    std::uint64_t count;
    std::size_t size;
  };

  /// What one spool gives to another. Nobody is charged for its runs meanwhile.
  struct Parcel {
    bool empty() const { return runs.empty() && staged.empty(); }
    std::size_t footprint() const;

    std::vector<Run> runs;
    std::string staged;
  };

  explicit PartitionedSpool(SpillFile& file);
  PartitionedSpool(PartitionedSpool&& other) noexcept : PartitionedSpool(*other.file_) { swap(other); }
  PartitionedSpool& operator=(PartitionedSpool&&) = delete;
  ~PartitionedSpool() { drop_runs(); }

  /// Adds the record that `write` puts at the address that it is given, returning its end. It may use `room`
  /// bytes.
  template <class Write>
  void add(std::size_t partition, std::size_t room, const Write& write) {
    if (staged_.size() >= longest_stage_) [[unlikely]] {
      seal();
    }
    char* const record = staged_.prepare(sizeof(Header) + room) + sizeof(Header);
    char* const end = write(record);
    const Header header = static_cast<Header>(end - record) * partition_count + partition;
    std::memcpy(record - sizeof header, &header, sizeof header);
    staged_.commit(end);
    ++count_;
  }
  void add(std::size_t partition, std::string_view record) {
    add(partition, record.size(), [&](char* at) { return copy_bytes(at, record); });
  }

  /// A number that readers get with the records that are added from now on, so that those can be relative.
  void set_base(std::uint64_t base) {
    if (base != base_) seal();
    base_ = base;
  }
  /// Makes a run of what is staged. Only runs can be read.
  void seal();

  /// Leaves the spool, which has not spilled, empty. A few records are not worth a run, and lose their base.
  Parcel take();
  void append(Parcel&& parcel);
  /// Those of one partition come in the order they were added.
  static void for_each_record(const Parcel& parcel, const std::function<void(std::string_view)>& visit);

  /// Moves all to disk. Later records stay in memory until the next spill.
  void spill(Workers& workers);
  void clear();
  void swap(PartitionedSpool& other) noexcept;

  bool empty() const { return count_ == 0; }
  std::uint64_t count() const { return count_; }
  /// About the sum of the records' sizes.
  std::uint64_t size() const { return spilled_size_ + footprint_ + staged_.size(); }
  /// Bytes that a spill would give back to the budget.
  std::size_t footprint() const { return footprint_ + staged_.capacity(); }
  bool has_any(std::size_t partition) const;
  bool has_spilled() const { return !shared_chains_.empty() || !disk_.empty(); }

 private:
  using Header = std::uint64_t;  // of a staged record: its size and its partition

  class Packer;

  template <class Visit>
  static void for_each_staged(std::string_view staged, const Visit& visit) {
    for (ByteReader in(staged); !in.done();) {
      const auto header = in.get<Header>();
      visit(header % partition_count, in.take(header / partition_count));
    }
  }
  char* allocate(std::size_t size);
  void add_run(Run run);
  void drop_runs();
  void write_chains(Vector<Spool>& chains, std::size_t count, Workers& workers);
  /// Calls `visit` with the base and the bytes of each slice that is not empty, while it returns true.
  template <class Visit>
  bool for_each_slice(std::size_t partition, const Visit& visit) const;

  SpillFile* file_;
  Bytes staged_;
  std::size_t longest_stage_;
  std::uint64_t base_ = 0;
  std::uint64_t count_ = 0;
  std::uint64_t staged_from_ = 0;  // the count before the first staged record

  std::shared_ptr<Slab> slab_;
  std::size_t sealed_size_ = 0;  // since the last spill, which sizes the slabs
  std::vector<Run> runs_;
  std::size_t footprint_ = 0;

  // A reader that keeps a spool does not change it.
  mutable Vector<Spool> shared_chains_;  // each for several partitions; they come first
  mutable Vector<Spool> disk_;           // by partition
  std::bitset<partition_count> in_shared_chains_;
  std::uint64_t spilled_size_ = 0;
};

/// Reads partitions of spools that do not change meanwhile. Each thread needs its own.
class PartitionedSpool::Reader {
 public:
  explicit Reader(Budget& budget);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  ~Reader();

  /// Is given a base and sized records, end to end. Returns whether to go on.
  using SliceVisitor = std::function<bool(std::uint64_t base, std::string_view records)>;
  /// In the order the records were added. Returns whether it came to the end.
  bool slices(const PartitionedSpool& spool, std::size_t partition, const SliceVisitor& visit);

  template <class Visit>
  void records(const PartitionedSpool& spool, std::size_t partition, const Visit& visit) {
    slices(spool, partition, [&](std::uint64_t base, std::string_view slice) {
      for (ByteReader in(slice); !in.done();) visit(base, in.sized());
      return true;
    });
  }

 private:
  struct Unpacker;

  bool slices_in(Spool& chain, std::size_t partition, const SliceVisitor& visit);

  Bytes unpacked_;
  std::unique_ptr<Unpacker> unpacker_;
};

}  // namespace xcsl::buffer
