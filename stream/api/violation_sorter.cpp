#include "buffer/sorter.hpp"
#include "stream/api/violation_record.hpp"
#include "xcsl/violation.hpp"

namespace xcsl {
namespace {

buffer::Sorter::Rank rank_of(const Violation& violation, ViolationSorter::Order order) {
  const Rule& rule = *violation.rule;
  if (order == ViolationSorter::Order::by_rule) return {rule.index, violation.input, violation.order};
  return {std::uint64_t{rule.pattern} << 32 | violation.input, violation.order,
          2 * rule.index + (violation.is_trace ? 0 : 1)};
}

}  // namespace

struct ViolationSorter::Parts {
  // Half of the memory is left for merging and for long records.
  Parts(Order wanted, std::size_t memory, std::string temp_dir)
      : order(wanted), budget(memory), file(budget, std::move(temp_dir)), sorter(file, memory / 2) {}

  Order order;
  buffer::Budget budget;
  buffer::SpillFile file;
  buffer::Sorter sorter;
  std::string record;
};

ViolationSorter::ViolationSorter(Order order, std::size_t memory, std::string temp_dir)
    : parts_(std::make_unique<Parts>(order, std::max(memory, smallest_memory), std::move(temp_dir))) {}

ViolationSorter::~ViolationSorter() = default;

void ViolationSorter::add(const Violation& violation) {
  parts_->record.clear();
  stream::append_record(violation, parts_->record);
  parts_->sorter.add(rank_of(violation, parts_->order), parts_->record);
}

void ViolationSorter::drain(const std::function<void(const Violation&)>& visit) {
  std::vector<Detail> details;
  parts_->sorter.drain([&](const buffer::Sorter::Rank& /*rank*/, std::string_view record) {
    visit(stream::read_record(record, details));
  });
}

}  // namespace xcsl
