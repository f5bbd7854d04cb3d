#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "buffer/bytes.hpp"
#include "stream/input/bytes/codec.hpp"
#include "stream/input/bytes/parallel_unpacker.hpp"

namespace xcsl::stream::input {

/// Unpacks every member of a compressed input, told by its first bytes, and passes any other input through.
/// Damage is a Fault, thrown after all that could be unpacked. Threads change neither the bytes nor the
/// Fault, and the callbacks run on the caller's.
class Decompressor {
 public:
  using Output = std::function<void(std::string_view)>;

  /// Is told how many bytes in all the codec needs beyond the budget, before it fills them.
  using Borrow = std::function<void(std::size_t)>;

  /// A codec's window may take half of `budget`, and `lendable` more.
  Decompressor(buffer::Budget& budget, std::size_t lendable, Borrow borrow, Output output,
               Parallelism parallelism = {});
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;
  ~Decompressor() { budget_.release(charged_); }

  /// At most `block_size` bytes. If they are compressed, their text may come in a later call.
  void feed(std::string_view raw);
  /// For when the input pauses: delivers the text of all that was fed, unless more input comes first.
  void catch_up(const InputProbe& has_input);
  /// Delivers the text of all that was fed.
  void flush();
  void finish();

  /// Pays for the decoder of the archive that the input is in, as if it were a part of the window.
  void pay_for_archive(std::size_t bytes);
  /// Before the first `feed`.
  void keep_to_one_thread() { parallelism_.threads = 1; }

  /// The format's name, or nothing.
  std::string_view format() const { return compression_ != nullptr ? compression_->name : ""; }

 private:
  void detect(std::string_view head);
  void pass_on(std::string_view raw);
  /// If `may_hand_over`, it stops at a seam where the threads take over. Returns what it has left to them.
  std::string_view unpack_serially(std::string_view raw, bool may_hand_over);
  bool hand_over(std::uint64_t offset);
  void deliver(const Parcel& parcel);
  void output_block();
  bool is_parallel() const { return parallel_ && parallel_->is_in_charge(); }
  /// Throws if what failed as a member does not even start like one.
  void refuse_trailing_bytes() const;
  void pay_for_window();
  Codec::Status step(std::string_view& packed);

  buffer::Budget& budget_;
  buffer::Budget window_budget_;
  buffer::Charge archive_{window_budget_};
  std::size_t archive_size_ = 0;
  std::size_t charged_ = 0;   // of the window, to `budget_`
  std::size_t borrowed_ = 0;  // the rest of it
  Borrow borrow_;
  Output output_;
  std::string held_;  // first bytes, too few to tell the format by
  bool detected_ = false;
  const Compression* compression_ = nullptr;
  std::unique_ptr<Codec> codec_;
  // The place and excerpt of an error can depend on where the text is cut. So unless the input pauses, that
  // is at multiples of `block_size`, whoever has unpacked it.
  buffer::Bytes block_;
  std::size_t output_so_far_ = 0;  // of the block
  bool in_member_ = false;
  std::string signature_;    // the first bytes of the first member
  std::string member_head_;  // and of the current one

  Parallelism parallelism_;
  std::uint64_t fed_ = 0;
  // What the codec has read and written since it last handed over.
  std::uint64_t serial_packed_ = 0;
  std::uint64_t serial_text_ = 0;
  std::optional<ParallelUnpacker> parallel_;
};

/// If these first bytes belong to an archive or to compression that is not read, what it is and how to unpack
/// it. A tar archive shows only in the first `archive_head_size` bytes.
std::string describe_archive(std::string_view head);
constexpr std::size_t archive_head_size = 262;

}  // namespace xcsl::stream::input
