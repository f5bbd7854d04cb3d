#include "stream/shard/order_ranges.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace xcsl::stream::shard {
namespace {

constexpr std::uint64_t all_orders = highest_order - lowest_order;
/// Of orders, for each byte of a file. A byte of text takes two.
constexpr std::uint64_t most_per_byte = 8192;
constexpr std::uint64_t least_per_byte = 4;
/// Entities can make many nodes of a small file.
constexpr std::uint64_t smallest_size = 1024;
/// Where there is room, a shard gets this many times what it needs, so that others fit in later.
constexpr std::uint64_t widest_spacing = 1024;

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
    std::vector<std::uint64_t> sizes;
    sizes.reserve(requests_.size());
    for (const RangeRequest& request : requests_) sizes.push_back(request.size + smallest_size);
    const std::uint64_t total = std::reduce(sizes.begin(), sizes.end(), std::uint64_t{1});
    // A fresh layout takes a quarter of the orders at most.
    const std::uint64_t affordable = all_orders / 4 / total;
    const std::uint64_t per_byte = std::min(most_per_byte, affordable / 2);
    if (per_byte < least_per_byte)
      throw std::invalid_argument("the files are more than one run can number: 250 TB");
    spacing_ = std::min(widest_spacing, affordable / per_byte);
    for (const std::uint64_t size : sizes) needed_.push_back(needed_.back() + size * per_byte);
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
      requests_[end < requests_.size() ? end : begin - 1].used.reset();
    }
  }

  /// Next to their neighbour if they have only one, and each in the middle of its share.
  void place(std::size_t begin, std::size_t end, std::vector<std::uint64_t>& firsts) const {
    const std::uint64_t spacing = std::min(spacing_, (ceiling(end) - floor(begin)) / needed(begin, end));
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
