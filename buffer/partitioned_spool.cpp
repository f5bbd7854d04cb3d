#include "buffer/partitioned_spool.hpp"

#include <zstd.h>

#include <algorithm>
#include <array>
#include <cassert>
#include <limits>
#include <numeric>

namespace xcsl::buffer {
namespace {

using Starts = std::array<std::uint32_t, partition_count + 1>;

constexpr std::size_t largest_stage = std::size_t{512} << 10;
constexpr std::size_t largest_kept_stage = 4096;
constexpr std::size_t longest_loose_parcel = 2048;
constexpr std::size_t largest_slab = std::size_t{2} << 20;  // one huge page
constexpr int packing_level = -3;                           // on keys, nearly as small as -1
constexpr std::size_t shared_chain_count = 16;
constexpr std::size_t most_in_shared_chains = std::size_t{256} << 10;

/// memcpy, without a call for the sizes that most records have.
char* copy_record(char* to, std::string_view record) {
  const std::size_t size = record.size();
  const auto copy_ends = [&](std::size_t half) {
    std::memcpy(to, record.data(), half);
    std::memcpy(to + size - half, record.data() + size - half, half);
    return to + size;
  };
  if (size <= 16 || size > 64) return copy_bytes(to, record);
  return size <= 32 ? copy_ends(16) : copy_ends(32);
}

std::string_view slice_of(const PartitionedSpool::Run& run, std::size_t partition) {
  std::array<std::uint32_t, 2> bounds{};
  std::memcpy(bounds.data(), run.bytes + partition * sizeof bounds[0], sizeof bounds);
  return {run.bytes + bounds[0], run.bytes + bounds[1]};
}

}  // namespace

/// Runs lie end to end in slabs, because fresh memory is several times cheaper in huge pages. Whoever holds a
/// run is charged for it, and nobody for the slab.
struct PartitionedSpool::Slab {
  Budget unlimited{std::numeric_limits<std::size_t>::max()};
  Bytes bytes{unlimited};
};

/// Writes slices to disk, a batch of them in each record, after the number of their partition.
class PartitionedSpool::Packer {
 public:
  explicit Packer(SpillFile& file)
      : batch_size_(file.block_size() * 2),
        batch_(file.budget()),
        packed_(file.budget()),
        charge_(file.budget()) {}

  void add(std::size_t partition, std::uint64_t base, std::string_view slice, Spool& to) {
    batch_.put_varint(base - std::exchange(last_base_, base));
    batch_.put_sized(slice);
    if (batch_.size() >= batch_size_) flush(partition, to);
  }

  void flush(std::size_t partition, Spool& to) {
    if (batch_.empty()) return;
    const std::size_t room = ZSTD_compressBound(batch_.size());
    char* const record = packed_.prepare(1 + room);
    record[0] = static_cast<char>(partition);
    const std::size_t size = context_ == nullptr
                                 ? 0
                                 : ZSTD_compressCCtx(context_.get(), record + 1, room, batch_.data(),
                                                     batch_.size(), packing_level);
    if (size == 0 || ZSTD_isError(size) != 0) throw OutOfBudget(batch_.budget());
    charge_.raise_to(ZSTD_sizeof_CCtx(context_.get()));
    if (to.empty()) to.spill();
    to.add({record, 1 + size});
    batch_.clear();
    last_base_ = 0;
  }

 private:
  std::size_t batch_size_;
  Bytes batch_;
  Bytes packed_;
  std::uint64_t last_base_ = 0;
  Charge charge_;
  std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context_{ZSTD_createCCtx(), ZSTD_freeCCtx};
};

struct PartitionedSpool::Reader::Unpacker {
  explicit Unpacker(Budget& budget) : charge(budget) {
    if (context == nullptr) throw OutOfBudget(budget);
    charge.raise_to(ZSTD_sizeof_DCtx(context.get()));
  }

  std::string_view unpack(std::string_view packed, Bytes& out) const {
    const std::size_t size = ZSTD_getFrameContentSize(packed.data(), packed.size());
    out.clear();
    if (size >= ZSTD_CONTENTSIZE_ERROR ||
        ZSTD_decompressDCtx(context.get(), out.prepare(size), size, packed.data(), packed.size()) != size)
      throw SpillError(
          "a temporary file does not hold what was written to it. Choose another folder with --temp-dir");
    return {out.data(), size};
  }

  Charge charge;
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

PartitionedSpool::PartitionedSpool(SpillFile& file)
    : file_(&file),
      staged_(file.budget()),
      longest_stage_(std::min(largest_stage, file.stage_size())),
      shared_chains_(file.budget()),
      disk_(file.budget()) {}

char* PartitionedSpool::allocate(std::size_t size) {
  if (slab_ == nullptr || slab_->bytes.spare() < size) {
    slab_ = std::make_shared<Slab>();
    slab_->bytes.reserve(std::max(size, std::min({largest_slab, sealed_size_ / 2, file_->slab_size()})));
  }
  sealed_size_ += size;
  char* const begin = slab_->bytes.prepare(size);
  slab_->bytes.commit(begin + size);
  return begin;
}

[[gnu::flatten]] void PartitionedSpool::seal() {
  if (staged_.empty()) return;
  if (staged_.size() > std::numeric_limits<std::uint32_t>::max() / 2) throw OutOfBudget(file_->budget());
  Starts starts{sizeof(Starts)};
  for_each_staged(staged_.view(), [&](std::size_t partition, std::string_view record) {
    starts[partition + 1] += static_cast<std::uint32_t>(varint_size(record.size()) + record.size());
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  const std::size_t size = starts.back();
  char* const bytes = allocate(size);
  // To fetch it from front to back is much quicker than in 256 places at once.
  for (std::size_t at = 0; at < size; at += cache_line) __builtin_prefetch(bytes + at, 1, 2);
  std::memcpy(bytes, starts.data(), sizeof starts);
  for_each_staged(staged_.view(), [&](std::size_t partition, std::string_view record) {
    const char* const end = copy_record(write_varint(bytes + starts[partition], record.size()), record);
    starts[partition] = static_cast<std::uint32_t>(end - bytes);
  });
  add_run({slab_, bytes, base_, count_ - staged_from_, size});
  staged_from_ = count_;
  staged_.capacity() > 4 * longest_stage_ + largest_kept_stage ? staged_.release() : staged_.clear();
}

void PartitionedSpool::add_run(Run run) {
  const std::size_t cost = run.size + 2 * sizeof run;
  file_->budget().charge(cost);
  footprint_ += cost;
  runs_.push_back(std::move(run));
}

void PartitionedSpool::drop_runs() {
  file_->budget().release(std::exchange(footprint_, 0));
  runs_ = std::vector<Run>();
}

std::size_t PartitionedSpool::Parcel::footprint() const {
  return std::accumulate(runs.begin(), runs.end(), staged.size(),
                         [](std::size_t sum, const Run& run) { return sum + run.size; });
}

void PartitionedSpool::for_each_record(const Parcel& parcel,
                                       const std::function<void(std::string_view)>& visit) {
  for (const Run& run : parcel.runs) {
    for (ByteReader in({run.bytes + sizeof(Starts), run.bytes + run.size}); !in.done();) visit(in.sized());
  }
  for_each_staged(parcel.staged, [&](std::size_t, std::string_view record) { visit(record); });
}

bool PartitionedSpool::has_any(std::size_t partition) const {
  return in_shared_chains_[partition] || (!disk_.empty() && !disk_[partition].empty()) ||
         std::ranges::any_of(runs_, [&](const Run& run) { return !slice_of(run, partition).empty(); });
}

PartitionedSpool::Parcel PartitionedSpool::take() {
  if (!runs_.empty() || staged_.size() > std::min(longest_loose_parcel, longest_stage_)) seal();
  Parcel parcel{std::move(runs_), std::string(staged_.view())};
  drop_runs();
  staged_.clear();
  count_ = staged_from_ = 0;
  return parcel;
}

void PartitionedSpool::append(Parcel&& parcel) {
  if (!parcel.runs.empty()) seal();
  for (Run& run : parcel.runs) {
    staged_from_ = count_ += run.count;
    add_run(std::move(run));
  }
  for_each_staged(parcel.staged,
                  [this](std::size_t partition, std::string_view record) { add(partition, record); });
}

template <class Visit>
bool PartitionedSpool::for_each_slice(std::size_t partition, const Visit& visit) const {
  // Each slice is a few cache lines, far from the one before.
  constexpr std::size_t lead = 3;
  constexpr std::size_t most_fetched = 16 * cache_line;
  for (std::size_t i = 0; i < runs_.size(); ++i) {
    if (i + 2 * lead < runs_.size())
      __builtin_prefetch(runs_[i + 2 * lead].bytes + partition * sizeof(Starts::value_type));
    if (i + lead < runs_.size()) {
      const std::string_view coming = slice_of(runs_[i + lead], partition).substr(0, most_fetched);
      for (std::size_t at = 0; at < coming.size() + cache_line; at += cache_line)
        __builtin_prefetch(coming.data() + at);
    }
    const std::string_view slice = slice_of(runs_[i], partition);
    if (!slice.empty() && !visit(runs_[i].base, slice)) return false;
  }
  return true;
}

void PartitionedSpool::write_chains(Vector<Spool>& chains, std::size_t count, Workers& workers) {
  chains.reserve(count);
  while (chains.size() < count) chains.emplace_back(*file_);
  file_->open();
  std::vector<std::unique_ptr<Packer>> packers(workers.count());
  // A packer has two batches, and zstd's tables for one.
  const std::size_t affordable =
      file_->budget().available() / (32 * file_->block_size() + (std::size_t{64} << 10));
  workers.for_each(count, std::max<std::size_t>(affordable, 1), [&](std::size_t number, unsigned slot) {
    std::unique_ptr<Packer>& packer = packers[slot];
    if (packer == nullptr) packer = std::make_unique<Packer>(*file_);
    Spool& chain = chains[number];
    for (std::size_t partition = number; partition < partition_count; partition += count) {
      for_each_slice(partition, [&](std::uint64_t base, std::string_view slice) {
        packer->add(partition, base, slice, chain);
        return true;
      });
      packer->flush(partition, chain);
    }
    if (!chain.empty()) chain.spill();
  });
}

void PartitionedSpool::spill(Workers& workers) {
  seal();
  staged_.release();
  if (runs_.empty()) return;
  if (size() <= most_in_shared_chains) {
    write_chains(shared_chains_, shared_chain_count, workers);
    for (std::size_t partition = 0; partition < partition_count; ++partition)
      in_shared_chains_[partition] = has_any(partition);
  } else {
    write_chains(disk_, partition_count, workers);
  }
  spilled_size_ += footprint_;
  drop_runs();
  slab_ = nullptr;
  sealed_size_ = 0;
}

void PartitionedSpool::clear() {
  staged_.capacity() > largest_kept_stage ? staged_.release() : staged_.clear();
  drop_runs();
  slab_ = nullptr;
  shared_chains_ = Vector<Spool>(file_->budget());
  in_shared_chains_.reset();
  disk_ = Vector<Spool>(file_->budget());
  base_ = count_ = staged_from_ = sealed_size_ = spilled_size_ = 0;
}

void PartitionedSpool::swap(PartitionedSpool& other) noexcept {
  const auto parts = [](PartitionedSpool& s) {
    return std::tie(s.file_, s.staged_, s.longest_stage_, s.base_, s.count_, s.staged_from_, s.slab_,
                    s.sealed_size_, s.runs_, s.footprint_, s.shared_chains_, s.in_shared_chains_, s.disk_,
                    s.spilled_size_);
  };
  auto others = parts(other);
  parts(*this).swap(others);
}

PartitionedSpool::Reader::Reader(Budget& budget) : unpacked_(budget) {}

PartitionedSpool::Reader::~Reader() = default;

bool PartitionedSpool::Reader::slices_in(Spool& chain, std::size_t partition, const SliceVisitor& visit) {
  if (unpacker_ == nullptr) unpacker_ = std::make_unique<Unpacker>(unpacked_.budget());
  Spool::Reader batches(chain);
  for (std::string_view batch; batches.next(batch);) {
    if (static_cast<unsigned char>(batch.front()) != partition) continue;
    std::uint64_t base = 0;
    for (ByteReader in(unpacker_->unpack(batch.substr(1), unpacked_)); !in.done();) {
      base += in.varint();
      if (!visit(base, in.sized())) return false;
    }
  }
  return true;
}

bool PartitionedSpool::Reader::slices(const PartitionedSpool& spool, std::size_t partition,
                                      const SliceVisitor& visit) {
  assert(spool.staged_.empty() && "only runs can be read");
  if (spool.in_shared_chains_[partition] &&
      !slices_in(spool.shared_chains_[partition % shared_chain_count], partition, visit))
    return false;
  if (!spool.disk_.empty() && !spool.disk_[partition].empty() &&
      !slices_in(spool.disk_[partition], partition, visit))
    return false;
  return spool.for_each_slice(partition, visit);
}

}  // namespace xcsl::buffer
