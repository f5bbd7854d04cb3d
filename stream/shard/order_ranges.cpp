#include "stream/shard/order_ranges.hpp"

#include <algorithm>
#include <stdexcept>

namespace xcsl::stream::shard {
namespace {

constexpr std::uint64_t all_orders = highest_order - lowest_order;
/// Where there is room, a shard gets this many times what it needs, so that others fit in beside it later.
constexpr std::uint64_t widest_spacing = 1024;
/// A newcomer gets less, as a daily run may add one at the same place for years.
constexpr std::uint64_t newcomers_spacing = 16;

/// A byte of text takes two orders. A file may unpack to 256 times its size, and a small one to far more.
std::uint64_t orders_wanted(std::uint64_t size) {
  constexpr std::uint64_t room_for_entities = 1024;
  constexpr std::uint64_t largest_small_file = std::uint64_t{1} << 20;
  return 2 * (256 * size + 4096 * std::min(size + room_for_entities, largest_small_file));
}

/// Forgets the fewest ranges that leave the rest ascending: a longest increasing subsequence stays.
void keep_ascending(std::vector<RangeRequest>& requests) {
  const std::size_t none = requests.size();
  const auto range = [&](std::size_t number) { return requests[number].used.value_or(OrderRange()); };
  std::vector<std::size_t> tails;
  std::vector<std::size_t> before(requests.size(), none);
  for (std::size_t number = 0; number < requests.size(); ++number) {
    if (!requests[number].used) continue;
    const auto place = std::ranges::partition_point(
        tails, [&](std::size_t tail) { return range(tail).last < range(number).first; });
    if (place != tails.begin()) before[number] = place[-1];
    place == tails.end() ? tails.push_back(number) : void(*place = number);
  }
  std::size_t kept = tails.empty() ? none : tails.back();
  for (std::size_t number = requests.size(); number-- > 0;)
    number == kept ? void(kept = before[number]) : requests[number].used.reset();
}

class Layout {
 public:
  explicit Layout(std::vector<RangeRequest> requests) : requests_(std::move(requests)) {
    std::uint64_t wanted = 1;
    for (const RangeRequest& request : requests_) wanted += orders_wanted(request.size);
    // A fresh layout takes an eighth of the orders at most. Huge runs must make do with less room to unpack.
    constexpr std::uint64_t affordable = all_orders / 8;
    constexpr std::uint64_t greatest_cut = 128;
    const std::uint64_t cut = 2 * wanted / affordable + 1;
    if (cut > greatest_cut) throw std::invalid_argument("the files are more than one run can number: 140 TB");
    for (const RangeRequest& request : requests_)
      needed_.push_back(needed_.back() + orders_wanted(request.size) / cut);
    spacing_ = std::min(widest_spacing, affordable / (needed_.back() + 1));
  }

  std::vector<std::uint64_t> assign() {
    keep_ascending(requests_);
    std::vector<std::uint64_t> firsts(requests_.size());
    for (std::size_t begin = 0; begin < requests_.size();) {
      if (const std::optional<OrderRange>& used = requests_[begin].used) {
        firsts[begin++] = used->first;
        continue;
      }
      const std::size_t end = make_room(begin);
      place(begin, end, firsts);
      begin = end;
    }
    return firsts;
  }

 private:
  std::uint64_t needed(std::size_t begin, std::size_t end) const { return needed_[end] - needed_[begin]; }
  std::uint64_t floor(std::size_t begin) const {
    return begin > 0 ? requests_[begin - 1].used.value_or(OrderRange()).last + 1 : lowest_order;
  }
  std::uint64_t ceiling(std::size_t end) const {
    return end < requests_.size() ? requests_[end].used.value_or(OrderRange()).first : highest_order;
  }

  /// Widens the stretch of shards without a range at `begin` until they fit, and returns its end.
  std::size_t make_room(std::size_t& begin) {
    for (std::size_t end = begin;;) {
      while (end < requests_.size() && !requests_[end].used) ++end;
      while (begin > 0 && !requests_[begin - 1].used) --begin;
      if (ceiling(end) - floor(begin) >= 2 * needed(begin, end)) return end;
      if (begin > 0 && end < requests_.size()) {
        requests_[end].used.reset();
        continue;
      }
      // The orders are used up at one end. To start afresh once is cheaper than to make a little room each
      // day.
      for (RangeRequest& request : requests_) request.used.reset();
    }
  }

  /// Next to the shard before them, or else to the one after, and each in the middle of its share.
  void place(std::size_t begin, std::size_t end, std::vector<std::uint64_t>& firsts) const {
    const bool is_fresh = begin == 0 && end == requests_.size();
    const std::uint64_t spacing = std::min({spacing_, is_fresh ? spacing_ : newcomers_spacing,
                                            (ceiling(end) - floor(begin)) / needed(begin, end)});
    const std::uint64_t start = begin > 0                ? floor(begin)
                                : end < requests_.size() ? ceiling(end) - spacing * needed(begin, end)
                                                         : lowest_order + all_orders / 4;
    for (std::size_t number = begin; number < end; ++number)
      firsts[number] = start + spacing * needed(begin, number) + spacing / 2 * needed(number, number + 1);
  }

  std::vector<RangeRequest> requests_;
  std::vector<std::uint64_t> needed_{0};  // by all before each
  std::uint64_t spacing_;
};

}  // namespace

std::vector<std::uint64_t> assign_ranges(std::vector<RangeRequest> requests) {
  return Layout(std::move(requests)).assign();
}

}  // namespace xcsl::stream::shard
