#include "stream/evaluate/row_tree.hpp"

#include <deque>

#include "buffer/group_rows.hpp"
#include "buffer/sorter.hpp"
#include "stream/atomic/arithmetic.hpp"
#include "stream/atomic/order.hpp"
#include "stream/value/rows.hpp"

namespace xcsl::stream {
namespace {

using buffer::ByteReader;
using buffer::Bytes;
using buffer::Group;
using plan::Fold;
using plan::Type;
using Text = std::string_view;

constexpr std::size_t children_per_node = 4;
constexpr std::size_t leaves_per_scan = 8;

/// Finds out whether doubles add up without rounding, and so to the same sum in any order: whole numbers and
/// quarters do, and 0.1 + 0.2 + 0.3 does not.
class Exactness {
 public:
  void add(const Scalar& value) {
    if (value.type == Type::number) return add(value.number);
    for (const Item item : Items(value.text))
      item.type == ItemType::double_ ? add(item.as<double>()) : void(magnitude_ = not_a_number);
  }
  bool holds() const { return magnitude_ < std::ldexp(1.0, finest_bit_ + digits - 1); }

 private:
  static constexpr int digits = std::numeric_limits<double>::digits;

  void add(double number) {
    if (number == 0 || !std::isfinite(number)) return;
    int exponent = 0;
    const auto bits = static_cast<std::uint64_t>(std::ldexp(std::frexp(std::abs(number), &exponent), digits));
    finest_bit_ = std::min(finest_bit_, exponent - digits + std::countr_zero(bits));
    magnitude_ += std::abs(number);
  }

  int finest_bit_ = 0;
  double magnitude_ = 0;
};

/// A value's place in its column.
struct Placed {
  Sample sample;
  Text key = {};  // of an ordered value: a byte for its type, and bytes in its order
};

Placed place_item(Item item, Evaluation& e) {
  if (is_nan(item)) return {not_a_number_sample};
  const Text key = sort_key(item, e.functions.context().implicit_zone(), e.scratch);
  char* const begin = e.scratch.allocate(key.size());
  buffer::copy_bytes(begin, key);
  *begin = static_cast<char>(is_duration(item.type) ? item.type : plan::primitive_of(item.type));
  return {least_sample, {begin, key.size()}};
}

Placed place(const Scalar& value, const plan::SearchColumn& column, Evaluation& e) {
  switch (value.type) {
    case Type::string: return place_item({ItemType::string, value.text}, e);
    case Type::decimal:
      return value.text == not_a_decimal ? Placed{not_a_number_sample}
                                         : place_item({ItemType::decimal, value.text}, e);
    case Type::items: break;
    default: return place_item(make_item(ItemType::double_, value.number, e.scratch), e);
  }
  const std::optional<Item> item = Items(value.text).first();
  if (!item) return {empty_sample};
  try {
    return place_item(
        column.is_operand && item->type == ItemType::untyped ? as_operand(*item, e.scratch) : *item, e);
  } catch (const RunError& error) {
    e.note_error(error);
    return {problem_sample};
  }
}

/// The row with nothing but that column.
Text only_column(Text row, std::uint32_t index, buffer::Arena& arena) {
  ByteReader in(ByteReader(row).sized());
  for (std::uint32_t skipped = 0; skipped < index; ++skipped) in.sized();
  const Text value = in.sized();
  char* const begin = arena.allocate(with_prefix(index + with_prefix(value.size())));
  char* const start =
      std::fill_n(buffer::write_varint(begin, index + with_prefix(value.size())), index, '\0');
  return {begin, buffer::copy_bytes(buffer::write_varint(start, value.size()), value)};
}

/// The samples of one column, each with what it was chosen by.
class Samples {
 public:
  explicit Samples(buffer::Budget& budget) : kept_(budget) {
    kept_.reserve(sample_count);
    while (kept_.size() < sample_count) kept_.push_back({Bytes(budget), Bytes(budget)});
  }

  void offer(Sample sample, Text key, Text row) {
    Kept& kept = kept_[sample];
    if (!kept.row.empty() && (sample == greatest_sample ? key <= kept.key.view() : key >= kept.key.view()))
      return;
    kept.key.assign(key);
    kept.row.assign(row);
  }
  void absorb(Samples& other) {
    for (std::uint8_t sample = 0; sample < sample_count; ++sample) {
      Kept& kept = other.kept_[sample];
      if (!kept.row.empty()) offer(static_cast<Sample>(sample), kept.key.view(), kept.row.view());
      kept.row.clear();
    }
  }
  void write(Bytes& out) const {
    const Kept& least = kept_[least_sample];
    out.put(!least.row.empty() && least.key.view()[0] != kept_[greatest_sample].key.view()[0]);
    for (const Kept& kept : kept_) out.put_sized(kept.row.view());
  }

 private:
  struct Kept {
    Bytes key;
    Bytes row;
  };

  buffer::Vector<Kept> kept_;
};

class RowTreeBuilder {
 public:
  RowTreeBuilder(const SearchCode& code, Evaluation& e)
      : code_(code),
        loop_(code.loop),
        aggregate_(aggregate_of(loop_.fold)),
        e_(e),
        budget_(e.scratch.budget()),
        rows_per_leaf_(std::max<std::size_t>(e.scanned_rows / leaves_per_scan, 1)),
        running_arena_(budget_),
        record_(budget_) {}

  Text build(const Group& rows) {
    const bool is_in_order = is_ordered(loop_.fold) && !(code_.plan.has_subtotals && adds_exactly(rows));
    is_running_ = is_in_order && code_.plan.has_subtotals;
    is_in_order ? for_each_row(rows, [this](Text row) { add(row); }) : add_sorted(rows);
    for (std::size_t height = 0; height + 1 < levels_.size(); ++height) {
      if (levels_[height].parts > 0) close(height);
    }
    if (levels_.size() == 1 || levels_.back().parts > 1) close(levels_.size() - 1);
    return e_.scratch.copy(ByteReader(levels_.back().node.view()).sized());
  }

 private:
  /// The node that is being filled at one height.
  struct Level {
    Level(buffer::Budget& budget, std::size_t columns) : node(budget), arena(budget) {
      while (samples.size() < columns) samples.emplace_back(budget);
    }

    Bytes node;
    std::size_t parts = 0;
    std::uint64_t rows = 0;
    buffer::Cell subtotal;
    buffer::Arena arena;
    Problem problem;
    std::deque<Samples> samples;
  };

  template <class Visit>
  void for_each_row(const Group& rows, const Visit& visit) {
    buffer::GroupRows pieces(rows);
    for (Text piece; pieces.next(piece);) {
      for (ByteReader in(piece); !in.done();) {
        const buffer::Arena::Scope scratch(e_.scratch);
        const Text rest = in.rest();
        visit(e_.rows[loop_.var] = rest.substr(0, with_prefix(in.sized().size())));
        e_.problem.clear();
      }
    }
  }

  bool adds_exactly(const Group& rows) {
    Exactness exactness;
    for_each_row(rows, [&](Text) { exactness.add(loop_.body->scalar(loop_.type, e_)); });
    return exactness.holds();
  }

  Placed place_in(std::size_t column) {
    const plan::SearchColumn& planned = code_.plan.columns[column];
    return place(code_.columns[column]->scalar(planned.value->type, e_), planned, e_);
  }

  /// A record is the key, a zero, the row and its size. The rank is the key's start.
  void add_sorted(const Group& rows) {
    buffer::Sorter sorter(e_.memo.pages().file(), std::min(budget_.limit() / 16, budget_.available() / 4),
                          buffer::Sorter::Ties::by_bytes);
    for_each_row(rows, [&](Text row) {
      const Placed placed = place_in(code_.plan.sorted_by);
      std::array<char, 2 * sizeof(std::uint64_t)> start{};
      placed.key.copy(start.data(), start.size());
      ByteReader in({start.data(), start.size()});
      record_.assign(placed.key);
      record_.put('\0');
      record_.append(row);
      record_.put(row.size());
      sorter.add({placed.sample, in.sortable(), in.sortable()}, record_.view());
    });
    sorter.drain([&](const buffer::Sorter::Rank&, Text record) {
      const buffer::Arena::Scope scratch(e_.scratch);
      const std::size_t end = record.size() - sizeof(std::size_t);
      const auto size = ByteReader(record.substr(end)).get<std::size_t>();
      add(e_.rows[loop_.var] = record.substr(end - size, size));
      e_.problem.clear();
    });
  }

  Level& level(std::size_t height) {
    return height < levels_.size() ? levels_[height] : levels_.emplace_back(budget_, code_.columns.size());
  }

  void add(Text row) {
    Level& leaf = level(0);
    for (std::size_t column = 0; column < code_.columns.size(); ++column) {
      const auto [sample, key] = place_in(column);
      const Text reduced = only_column(row, code_.plan.columns[column].index(), e_.scratch);
      if (sample != problem_sample) leaf.samples[column].offer(sample, key, reduced);
      if (sample == least_sample) leaf.samples[column].offer(greatest_sample, key, reduced);
      if (e_.problem) leaf.samples[column].offer(problem_sample, e_.problem.bytes(), reduced);
      e_.problem.clear();
    }
    if (code_.plan.has_subtotals) fold(row, leaf);
    leaf.node.append(row);
    ++leaf.rows;
    if (++leaf.parts == rows_per_leaf_) close(0);
  }

  void fold(Text row, Level& leaf) {
    const bool picks = loop_.fold == Fold::first;
    const Scalar value =
        picks ? Scalar{Type::number, loop_.by->number(e_), row} : loop_.body->scalar(loop_.type, e_);
    leaf.problem.merge(e_.problem.bytes());
    if (picks && std::isnan(value.number)) return;
    aggregate_.add(is_running_ ? running_ : leaf.subtotal, {1, value.number, value.text},
                   is_running_ ? running_arena_ : leaf.arena);
  }

  void close(std::size_t height) {
    Level& full = levels_[height];
    Level& parent = level(height + 1);
    Bytes summary(budget_);
    summary.put_varint(e_.memo.pages().append(full.node.view()));
    summary.put_varint(full.node.size());
    summary.put_varint(full.rows);
    summary.put(height == 0);
    summary.put(is_running_);
    aggregate_.write(summary, full.problem.bytes(), (is_running_ ? running_ : full.subtotal).group());
    for (std::size_t column = 0; column < full.samples.size(); ++column) {
      full.samples[column].write(summary);
      parent.samples[column].absorb(full.samples[column]);
    }
    parent.node.put_sized(summary.view());
    parent.rows += std::exchange(full.rows, 0);
    parent.problem.merge(full.problem.bytes());
    if (full.subtotal.count > 0) aggregate_.add(parent.subtotal, full.subtotal.group(), parent.arena);
    full.node.clear();
    full.parts = 0;
    full.subtotal = {};
    full.arena.clear();
    full.problem.clear();
    if (++parent.parts == children_per_node) close(height + 1);
  }

  const SearchCode& code_;
  const LoopCode& loop_;
  const buffer::Aggregate& aggregate_;
  Evaluation& e_;
  buffer::Budget& budget_;
  std::size_t rows_per_leaf_;
  std::deque<Level> levels_;
  bool is_running_ = false;
  buffer::Cell running_;
  buffer::Arena running_arena_;
  Bytes record_;
};

}  // namespace

Stretch Stretch::read(ByteReader in, const buffer::Aggregate& aggregate) {
  Stretch stretch{in.varint(), in.varint(), in.varint(), in.get<bool>(), in.get<bool>()};
  stretch.problem = aggregate.read(in, stretch.subtotal);
  stretch.samples = in.rest();
  return stretch;
}

Text build_row_tree(const SearchCode& code, const Group& rows, Evaluation& e) {
  return RowTreeBuilder(code, e).build(rows);
}

}  // namespace xcsl::stream
