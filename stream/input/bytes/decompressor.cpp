#include "stream/input/bytes/decompressor.hpp"

#include <fmt/core.h>

#include "stream/input/bytes/fault.hpp"
#include "stream/input/bytes/input_file.hpp"

namespace xcsl::stream::input {

Decompressor::Decompressor(buffer::Budget& budget, std::size_t lendable, Borrow borrow, Output output,
                           Parallelism parallelism)
    : budget_(budget),
      window_budget_(budget.limit() / 2 + lendable),
      borrow_(std::move(borrow)),
      output_(std::move(output)),
      block_(budget),
      parallelism_(std::move(parallelism)) {}

void Decompressor::feed(std::string_view raw) {
  if (!detected_) {
    const std::string head = held_ + std::string(raw.substr(0, longest_signature));
    if (head.size() < longest_signature && !head.starts_with('<')) {
      held_ = head;
      return;
    }
    detect(head);
  }
  pass_on(raw);
}

void Decompressor::catch_up(const InputProbe& has_input) {
  if (is_parallel()) parallel_->catch_up(has_input);
  output_block();
}

void Decompressor::flush() {
  if (is_parallel()) parallel_->withdraw();
  output_block();
}

void Decompressor::finish() {
  if (!detected_) detect(held_);
  flush();
  if (in_member_) {
    refuse_trailing_bytes();
    throw Fault(fmt::format("the {} data is cut short, so the file is truncated; copy or download it again",
                            format()));
  }
}

void Decompressor::detect(std::string_view head) {
  detected_ = true;
  compression_ = find_compression(head);
  signature_ = head.substr(0, longest_signature);
  pass_on(held_);
}

void Decompressor::pass_on(std::string_view raw) {
  if (compression_ == nullptr) return output_(raw);
  fed_ += raw.size();
  if (!is_parallel()) raw = unpack_serially(raw, parallelism_.threads > 1 && parallelism_.budget != nullptr);
  if (is_parallel()) parallel_->feed(raw);
}

std::string_view Decompressor::unpack_serially(std::string_view raw, bool may_hand_over) {
  for (bool filled = false; filled || !raw.empty();) {
    if (!in_member_) {
      // Tapes, and xz itself, pad with zeros after a member.
      raw.remove_prefix(std::min(raw.find_first_not_of('\0'), raw.size()));
      if (raw.empty()) break;
      member_head_.clear();
    }
    // A codec takes all that it is given until it has text or a section ends, which takes more bytes than
    // these.
    member_head_ += raw.substr(0, longest_signature - member_head_.size());
    const std::size_t text_before = block_.size();
    const std::size_t offered = raw.size();
    const Codec::Status status = step(raw);
    serial_packed_ += offered - raw.size();
    serial_text_ += block_.size() - text_before;
    pay_for_window();
    in_member_ = status != Codec::Status::member_ended;
    filled = block_.size() == block_size;
    if (filled) output_block();
    if (status == Codec::Status::damaged || status == Codec::Status::wrong_checksum) {
      output_block();
      refuse_trailing_bytes();
      throw Fault(fmt::format("the {} data is damaged{}; copy or download the file again", format(),
                              status == Codec::Status::damaged ? "" : ": its checksum does not match"));
    }
    if (may_hand_over && status == compression_->at_seam && hand_over(fed_ - raw.size())) break;
  }
  return raw;
}

/// The codec unpacks a parcel's worth first. That shows what the others will need, and spares a small input
/// or one huge section the threads.
bool Decompressor::hand_over(std::uint64_t offset) {
  if (serial_text_ < parallelism_.parcel_size) return false;
  if (!parallel_) {
    parallel_.emplace(
        *compression_, parallelism_,
        ParallelUnpacker::Outlets{[this](const Parcel& parcel) { deliver(parcel); },
                                  [this](std::string_view raw) { unpack_serially(raw, false); }});
  }
  // Windows vary, and a SectionDecoder takes more. But one that this codec would refuse must not pass on a
  // thread.
  const std::size_t window =
      std::min((charged_ + borrowed_ - archive_size_) / 2 * 3, window_budget_.limit() - archive_size_);
  const double expansion = static_cast<double>(serial_text_) / static_cast<double>(serial_packed_);
  serial_packed_ = serial_text_ = 0;
  parallel_->take_over({codec_->seam(), offset, window, expansion});
  return is_parallel();
}

void Decompressor::deliver(const Parcel& parcel) {
  codec_->skip(parcel.sections(), parcel.seam_after());
  for (std::string_view text = parcel.text(); !text.empty();) {
    const std::string_view piece = text.substr(0, block_size - block_.size());
    text.remove_prefix(piece.size());
    piece.size() == block_size ? output_(piece) : block_.append(piece);
    if (block_.size() == block_size) output_block();
  }
}

void Decompressor::output_block() {
  const std::string_view text = block_.view(output_so_far_);
  if (block_.size() == block_size) block_.clear();
  output_so_far_ = block_.size();
  if (!text.empty()) output_(text);
}

void Decompressor::refuse_trailing_bytes() const {
  const std::string_view completion =
      std::string_view(signature_).substr(std::min(member_head_.size(), signature_.size()));
  if (find_compression(member_head_ + std::string(completion)) == compression_) return;
  throw Fault(fmt::format(
      "the {0} data is whole, but after its end come bytes that are not {0}, starting with \"{1}\"; "
      "remove them, or find out what appended them",
      format(), shown(member_head_)));
}

void Decompressor::pay_for_archive(std::size_t bytes) {
  if (bytes <= archive_size_) return;
  try {
    archive_.raise_to(archive_size_ = bytes);
  } catch (const buffer::OutOfBudget&) {
    throw Fault(
        "the archive and its compressed member are too much to unpack for the memory cap; raise --memory");
  }
  pay_for_window();
}

/// A window is resident only as far as it has been filled, which is one block when it is new.
void Decompressor::pay_for_window() {
  const std::size_t window = window_budget_.used();
  if (window <= charged_ + borrowed_) return;
  const std::size_t own = std::min(window, budget_.limit() / 2);
  budget_.charge(own - charged_);
  charged_ = own;
  if (window > own) borrow_(borrowed_ = window - own);
}

Codec::Status Decompressor::step(std::string_view& packed) {
  try {
    if (!codec_) codec_ = compression_->make_codec(window_budget_);
    if (!in_member_) codec_->start_member();
    block_.reserve(block_size);
    std::span<char> space(block_.data() + block_.size(), block_size - block_.size());
    const Codec::Status status = codec_->unpack(packed, space);
    block_.commit(space.data());
    return status;
  } catch (const buffer::OutOfBudget&) {
    output_block();
    throw Fault(
        fmt::format("the window of this {0} data is too large for the memory cap; raise --memory, or "
                    "unpack it in a pipe: {0} -dc FILE | xcsl-stream RULES",
                    format()));
  }
}

std::string describe_archive(std::string_view head) {
  struct Archive {
    std::size_t offset;
    std::string_view signature, kind, command;
  };
  static constexpr Archive archives[] = {
      {0, "PK\x03\x04", "a zip archive", "unzip -p FILE"},
      {0, "PK\x05\x06", "a zip archive", "unzip -p FILE"},
      {0, "7z\xBC\xAF\x27\x1C", "a 7z archive", "7z x -so FILE"},
      {0, "Rar!\x1A\x07", "a RAR archive", "unrar p -inul FILE"},
      {0, "\x04\x22\x4D\x18", "LZ4 data", "lz4 -dc FILE"},
      {0, "LZIP", "lzip data", "lzip -dc FILE"},
      {0, "\x1F\x9D", "a .Z file", "gzip -dc FILE"},
      {257, "ustar", "a tar archive", "tar -xOf FILE"},
  };
  for (const Archive& archive : archives) {
    if (head.size() > archive.offset && head.substr(archive.offset).starts_with(archive.signature)) {
      return fmt::format("this is {}, not XML; unpack it in a pipe: {} | xcsl-stream RULES", archive.kind,
                         archive.command);
    }
  }
  if (const Compression* inner = find_compression(head)) {
    return fmt::format("this is {} data where XML should be, as in a file compressed twice; unpack it first",
                       inner->name);
  }
  return {};
}

}  // namespace xcsl::stream::input
