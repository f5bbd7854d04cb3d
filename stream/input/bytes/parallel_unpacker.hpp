#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <vector>

#include "buffer/bytes.hpp"
#include "stream/input/bytes/codec.hpp"
#include "stream/input/bytes/crew.hpp"
#include "stream/input/bytes/parcel.hpp"

namespace xcsl::stream::input {

/// What may be spent on unpacking side by side. With one thread or no budget, none is started.
struct Parallelism {
  unsigned threads = 1;
  buffer::Budget* budget = nullptr;
  /// Is called once, before more than a few blocks of the budget are used. Until then it can serve elsewhere.
  std::function<void()> claim_budget = {};
  /// The least text that is worth handing to a thread.
  std::size_t parcel_size = std::size_t{512} << 10;
};

/// Whether more input has come, after waiting for it up to this long.
using InputProbe = std::function<bool(std::chrono::milliseconds)>;

/// Takes the input over from a serial codec at a seam, and unpacks its sections on several threads. It judges
/// nothing: at damage, a wrong guess or a lack of memory it withdraws, and gives back all that it has not
/// delivered. So errors are the serial codec's alone.
class ParallelUnpacker {
 public:
  /// Both are called in the order of the input, on the caller's thread.
  struct Outlets {
    std::function<void(const Parcel&)> deliver;
    std::function<void(std::string_view packed)> give_back;
  };

  /// Where the serial codec stands, and what it has seen of the input.
  struct Handover {
    Seam seam;
    std::uint64_t offset;
    std::size_t window;  // that a codec may take
    double expansion;    // text for each packed byte
  };

  ParallelUnpacker(const Compression& compression, Parallelism parallelism, Outlets outlets);
  ~ParallelUnpacker() { cancelled_ = true; }

  void take_over(const Handover& handover);
  bool is_in_charge() const { return splitter_ != nullptr; }

  // Only while `is_in_charge()`. Each of these three may withdraw.
  void feed(std::string_view packed);
  /// Delivers what is ready until more input comes, and withdraws if that takes long.
  void catch_up(const InputProbe& has_input);
  void withdraw();

 private:
  struct Slot {
    std::unique_ptr<Parcel> parcel;
    std::size_t allowance = 0;  // the memory that it is expected to take
    std::future<bool> is_sound;
  };

  // Each of these returns false if the serial codec must go on.
  bool split();
  bool dispatch();
  bool make_room(Slot& slot, std::size_t need);
  bool deliver_oldest();
  bool deliver_finished();

  void claim_budget();
  std::size_t memory_for(std::size_t packed_size) const;
  std::size_t memory_for_parcels() const;
  void deliver_all();
  void give_back_rest(std::string_view latest = {});

  const Compression& compression_;
  Parallelism parallelism_;
  const Outlets outlets_;

  std::unique_ptr<Splitter> splitter_;
  std::size_t window_ = 0;
  double expansion_ = 1;
  std::uint64_t offset_ = 0;  // of the first byte that has not been delivered

  buffer::Bytes pending_;                         // input that is in no parcel yet
  Seam seam_;                                     // before it
  std::size_t measured_ = 0;                      // how much of it is whole sections
  std::chrono::steady_clock::duration waited_{};  // for the rest of it
  buffer::Bytes piece_;                           // for giving back

  std::deque<Slot> busy_;
  std::vector<Slot> idle_;
  std::size_t allowed_ = 0;  // to all of these
  bool has_failed_ = false;  // the oldest parcel
  std::atomic<bool> cancelled_{false};
  Crew crew_;  // last, so that its threads end before what they use
};

}  // namespace xcsl::stream::input
