#include "stream/evaluate/row_search.hpp"

#include <boost/container/small_vector.hpp>

#include "stream/atomic/order.hpp"

namespace xcsl::stream {
namespace {

using buffer::ByteReader;
using plan::Fold;
using plan::Guide;
using plan::Type;
using Text = std::string_view;

/// Beside -1, 0 and 1: the side of NaN, or of no item, which is the same for a whole stretch.
constexpr int no_side = 2;

int sign_of(std::partial_ordering order) {
  return std::is_lt(order) ? -1 : std::is_gt(order) ? 1 : std::is_eq(order) ? 0 : no_side;
}

/// Without a `right`, against zero.
std::optional<int> side_of_items(Items left, std::optional<Items> right, Evaluation& e) {
  if (left.empty() || (right && right->empty())) return no_side;
  const Item a = *left.begin();
  const Duration no_time{};
  const Item zero =
      is_duration(a.type) ? make_item(a.type, no_time, e.scratch) : Item{ItemType::integer, "0"};
  const Item b = right ? *right->begin() : zero;
  if (comparison_class(a.type) != comparison_class(b.type)) return std::nullopt;
  const int sign = sign_of(order_of(a, b, e.functions.context().implicit_zone()));
  return sign == no_side && !is_numeric(a.type) ? std::nullopt : std::optional(sign);
}

int side_of_decimals(Text left, Text right) {
  if (left == not_a_decimal || right == not_a_decimal) return no_side;
  return left == right ? 0 : compare_decimals(plan::Comparison::less, left, right) ? -1 : 1;
}

/// Whether some prefix of the text lies between the two.
bool has_prefix_between(Text text, Text least, Text greatest) {
  if (text.starts_with(least)) return true;
  const auto common = static_cast<std::size_t>(std::ranges::mismatch(text, least).in1 - text.begin());
  const Text shortest_beyond = text.substr(0, common + 1);
  return least < shortest_beyond && shortest_beyond <= greatest;
}

}  // namespace

void RowSearch::run(Text root) {
  taken_ = items_.so_far().count;
  visit(Stretch::read(ByteReader(root), aggregate_), {});
  // As in a tap, an item that decides the result forgives the errors of others.
  if (items_.is_open() || !met_.is_fault()) e_.problem = std::exchange(met_, {});
}

bool RowSearch::is_done() const {
  const bool may_be_forgiven = met_.is_fault() && code_.loop.fold == Fold::exists;
  return !items_.is_open() || e_.blocked != no_depth || (met_.is_error() && !may_be_forgiven);
}

bool RowSearch::wants_extreme() const {
  const Fold fold = code_.loop.fold;
  return code_.plan.has_subtotals && (fold == Fold::first || fold == Fold::min || fold == Fold::max);
}

bool RowSearch::is_news(Text problem) const {
  return !problem.empty() && (!met_ || problem[0] < met_.bytes()[0]);
}

void RowSearch::visit(const Stretch& stretch, Decided decided) {
  ++e_.effort.steps;
  if (wants_extreme() && !is_news(stretch.problem) && items_.so_far().count > 0 &&
      (stretch.subtotal.count == 0 || items_.has_beaten(stretch.subtotal.number)))
    return;
  const Holds holds = judge(code_.plan.guide, stretch, decided);
  if (holds == Holds::none || e_.blocked != no_depth || (holds == Holds::all && take_whole(stretch))) return;
  descend(stretch, decided);
}

bool RowSearch::take_whole(const Stretch& stretch) {
  if (!code_.plan.has_subtotals) return false;
  const buffer::Group& subtotal = stretch.subtotal;
  if (stretch.is_running) {
    if (taken_ > 0 || items_.so_far().count + stretch.rows != subtotal.count) return false;
    items_.start_from(subtotal);
  } else if (subtotal.count > 0) {
    code_.loop.fold == Fold::first ? take_row(subtotal.data) : items_.add(subtotal);
  }
  met_.add(stretch.problem);
  return true;
}

void RowSearch::take_row(Text row) {
  e_.rows[code_.loop.var] = row;
  const std::uint64_t before = items_.so_far().count;
  items_.take();
  if (!e_.problem) return;
  // After an error, a test gives anything.
  if (e_.problem.is_error() && before == 0 && code_.loop.fold == Fold::exists) items_.start_from({});
  met_.add(std::exchange(e_.problem, {}).bytes());
}

void RowSearch::descend(const Stretch& stretch, Decided decided) {
  const buffer::Arena::Scope scratch(e_.scratch);
  char* const node = e_.scratch.allocate(stretch.size);
  e_.memo.pages().read(stretch.at, stretch.size, node);
  ByteReader in({node, stretch.size});
  if (stretch.is_leaf) {
    for (; !in.done() && !is_done(); in.sized()) take_row(in.rest());
    return;
  }
  boost::container::small_vector<Stretch, 4> children;
  while (!in.done()) children.push_back(Stretch::read(ByteReader(in.sized()), aggregate_));
  if (wants_extreme()) {
    const double sign = code_.loop.fold == Fold::max ? -1 : 1;
    std::ranges::sort(children, {}, [sign](const Stretch& child) {
      const double best = child.subtotal.number;
      return std::pair(std::isnan(best) ? std::numeric_limits<double>::infinity() : sign * best, child.at);
    });
  }
  for (const Stretch& child : children) {
    if (!is_done()) visit(child, decided);
  }
}

RowSearch::Holds RowSearch::judge(const Guide& guide, const Stretch& stretch, Decided& decided) {
  if (guide.kind == Guide::Kind::opaque) return Holds::some;
  if (!guide.parts.empty()) {
    const Holds decisive = guide.kind == Guide::Kind::all_of ? Holds::none : Holds::all;
    Holds result = guide.kind == Guide::Kind::all_of ? Holds::all : Holds::none;
    for (const Guide& part : guide.parts) {
      const Holds holds = judge(part, stretch, decided);
      if (holds == decisive || holds == Holds::look) return holds;
      if (holds == Holds::some) result = holds;
    }
    return result;
  }
  const std::uint64_t bit = std::uint64_t{1} << guide.number;
  if (((decided.for_none | decided.for_all) & bit) != 0)
    return (decided.for_all & bit) != 0 ? Holds::all : Holds::none;
  const buffer::Arena::Scope scratch(e_.scratch);
  const Holds holds = guide.kind == Guide::Kind::of_reader ? try_on(guide, {}).value_or(Holds::none)
                                                           : judge_by_samples(guide, stretch);
  if (holds <= Holds::all) (holds == Holds::all ? decided.for_all : decided.for_none) |= bit;
  return holds;
}

RowSearch::Holds RowSearch::judge_by_samples(const Guide& guide, const Stretch& stretch) {
  ByteReader in(stretch.samples);
  std::array<Text, sample_count> samples;
  bool is_mixed = false;
  for (std::size_t column = 0; column <= guide.column; ++column) {
    is_mixed = in.get<bool>();
    for (Text& sample : samples) sample = in.sized();
  }
  const Text least = samples[least_sample];
  const Text greatest = samples[greatest_sample];
  if (least == greatest) samples[greatest_sample] = {};

  bool has_true = false;
  bool has_false = false;
  bool has_error = false;
  for (const Text sample : samples) {
    if (sample.empty()) continue;
    const std::optional<Holds> holds = try_on(guide, sample);
    if (holds == Holds::look) return Holds::look;
    (holds == Holds::all ? has_true : has_false) = true;
    has_error |= !holds && (sample == least || sample == greatest);
  }
  if (is_mixed || (has_true && has_false)) return Holds::some;
  if (least != greatest && (has_error || !is_uniform_between(guide, least, greatest))) return Holds::some;
  return has_true ? Holds::all : Holds::none;
}

std::optional<RowSearch::Holds> RowSearch::try_on(const Guide& guide, Text row) {
  e_.rows[code_.loop.var] = row;
  const bool holds = tests_[guide.number].holds->test(e_) != guide.is_negated;
  if (e_.problem) [[unlikely]] {
    const Problem problem = std::exchange(e_.problem, {});
    if (is_news(problem.bytes())) return Holds::look;
    if (problem.is_error()) return std::nullopt;
  }
  return e_.blocked != no_depth ? Holds::look : holds ? Holds::all : Holds::none;
}

bool RowSearch::is_uniform_between(const Guide& guide, Text least, Text greatest) {
  bool is_uniform = true;
  if (guide.kind == Guide::Kind::prefix) {
    const auto value_in = [&](Text row) {
      e_.rows[code_.loop.var] = row;
      return code_.columns[guide.column]->text(e_);
    };
    is_uniform =
        !has_prefix_between(tests_[guide.number].text->text(e_), value_in(least), value_in(greatest));
  }
  for (std::size_t pivot = 0; pivot < guide.pivots.size() && is_uniform; ++pivot) {
    const std::optional<int> side = side_of(guide, pivot, least);
    is_uniform = side && side == side_of(guide, pivot, greatest);
  }
  e_.problem.clear();
  return is_uniform;
}

std::optional<int> RowSearch::side_of(const Guide& guide, std::size_t pivot, Text row) {
  e_.rows[code_.loop.var] = row;
  const Type type = guide.pivots[pivot].left->type;
  const auto [left_code, right_code] = tests_[guide.number].pivots[pivot];
  const Scalar left = left_code->scalar(type, e_);
  const Scalar right = right_code != nullptr ? right_code->scalar(type, e_) : Scalar{type, 0, "0"};
  if (e_.problem.is_error() || e_.blocked != no_depth) return std::nullopt;
  switch (type) {
    case Type::string: return sign_of(left.text <=> right.text);
    case Type::decimal: return side_of_decimals(left.text, right.text);
    case Type::items:
      return side_of_items(Items(left.text),
                           right_code != nullptr ? std::optional(Items(right.text)) : std::nullopt, e_);
    default: return sign_of(left.number <=> right.number);
  }
}

}  // namespace xcsl::stream
