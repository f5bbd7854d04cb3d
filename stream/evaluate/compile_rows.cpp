#include <boost/container/small_vector.hpp>
#include <cmath>

#include "stream/evaluate/closure_compiler.hpp"
#include "stream/functions/aggregates.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/rows.hpp"

namespace xcsl::stream {
namespace {

using buffer::ByteReader;
using buffer::copy_bytes;
using buffer::longest_varint;
using buffer::write_varint;
using plan::Fold;
using plan::Op;
using plan::Type;
using Text = std::string_view;

/// A boolean is a column of one byte or none.
Text column_bytes(const Scalar& value) {
  if (value.type == Type::boolean) return value.number != 0 ? "1" : "";
  return value.type == Type::number ? Text(reinterpret_cast<const char*>(&value.number), sizeof value.number)
                                    : value.text;
}

double leading_number(Text row) { return ByteReader(ByteReader(row).sized()).get<double>(); }

Text distinct(Text rows, buffer::Arena& arena) {
  const std::span<Text> list = split_rows(rows, arena);
  std::sort(list.begin(), list.end(), [](Text a, Text b) { return leading_number(a) < leading_number(b); });
  char* const begin = arena.allocate(rows.size());
  char* end = begin;
  std::for_each(list.begin(), std::unique(list.begin(), list.end()),
                [&](Text row) { end = copy_bytes(write_varint(end, row.size()), row); });
  return {begin, end};
}

Text product(Text left, Text right, buffer::Arena& arena) {
  buffer::Blob rows;
  for (ByteReader a(left); !a.done();) {
    const Text start = a.sized();
    for (ByteReader b(right); !b.done();) {
      const Text rest = b.sized();
      std::array<char, 2 * longest_varint> prefix{};
      rows.append({prefix.data(), write_varint(prefix.data(), start.size() + rest.size())}, arena);
      rows.append(start, arena);
      rows.append(rest, arena);
    }
  }
  return rows.view();
}

bool has_several(Text rows) {
  if (rows.empty()) return false;
  ByteReader in(rows);
  for (const Text first = in.sized(); !in.done();) {
    if (in.sized() != first) return true;
  }
  return false;
}

struct LoopCode {
  Fold fold;
  Type type;
  const Code* filter;
  const Code* body;
  const Code* by;
};

/// One run of a loop.
class Accumulator {
 public:
  Accumulator(const LoopCode& code, Evaluation& evaluation)
      : code_(code),
        aggregate_(aggregate_of(code.fold)),
        evaluation_(evaluation),
        results_(evaluation.scratch.budget()) {}

  /// Whether more items could change the result.
  bool is_open() const { return code_.fold != Fold::exists || cell_.count == 0; }

  /// Takes the item that the loop's variable stands for.
  void take() {
    Evaluation& e = evaluation_;
    const buffer::Arena::Scope scratch(e.scratch);
    if (code_.filter->test(e) && e.blocked == no_depth) {
      const double by = code_.by->number(e);
      const bool is_beaten =
          code_.fold == Fold::first && (std::isnan(by) || (cell_.count > 0 && cell_.number <= by));
      if (e.blocked == no_depth && !is_beaten) add(by, code_.body->scalar(code_.type, e));
    }
    undecided_ = std::max(undecided_, std::exchange(e.blocked, no_depth));
  }

  /// Nothing if there was no item.
  std::optional<Scalar> result() {
    if (is_open() || evaluation_.problem) evaluation_.block(undecided_);
    if (cell_.count == 0) return std::nullopt;
    if (code_.fold == Fold::decimal_sum && is_failed_sum(cell_.data.view())) {
      evaluation_.problem.add(cell_.data.view());
      return absent_value(code_.type);
    }
    if (aggregate_.has_data)
      return Scalar{code_.type, first_number_, evaluation_.scratch.copy(cell_.data.view())};
    return Scalar{code_.type, aggregate_.has_number ? cell_.number : static_cast<double>(cell_.count), {}};
  }

 private:
  void add(double by, const Scalar& value) {
    if (evaluation_.blocked != no_depth) return;
    first_number_ = value.number;
    aggregate_.add(cell_, {1, code_.fold == Fold::first ? by : value.number, value.text}, results_);
  }

  const LoopCode& code_;
  const buffer::Aggregate& aggregate_;
  Evaluation& evaluation_;
  buffer::Arena results_;
  buffer::Cell cell_;
  double first_number_ = 0;
  Depth undecided_ = no_depth;
};

}  // namespace

const Code* ClosureCompiler::attribute_key(TermRef attribute, std::string_view if_absent) {
  return make([element = NodeAddress(attribute->args[0]), id = attribute_ids_.of(*attribute->test),
               if_absent](Evaluation& e) {
    const NodeEvent& event = e.nodes.event(element.in(e));
    const ValueRecord* found = event.find(id);
    if (found == nullptr) return if_absent;
    const Text value = event.text_of(*found);
    return value.size() <= longest_ready_row ? Text(value.data() - row_prefix, value.size() + row_prefix)
                                             : row_of(value, e.scratch);
  });
}

const Code* ClosureCompiler::row(TermRef term) {
  if (term->args.size() == 1 && term->args[0]->op == Op::text &&
      term->args[0]->args[0]->op == Op::attribute) {
    constexpr Text row_of_empty_text("\1\0", row_prefix);
    return attribute_key(term->args[0]->args[0], row_of_empty_text);
  }
  if (term->args.size() == 1 && term->args[0]->type == Type::string) {
    return make([only = compile(term->args[0])](Evaluation& e) { return row_of(only->text(e), e.scratch); });
  }
  return make([term, columns = compile_all(term->args)](Evaluation& e) {
    boost::container::small_vector<Scalar, 6> values;
    std::size_t size = 0;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      size +=
          with_prefix(column_bytes(values.emplace_back(columns[i]->scalar(term->args[i]->type, e))).size());
    }
    char* const begin = e.scratch.allocate(with_prefix(size));
    char* end = write_varint(begin, size);
    for (const Scalar& value : values)
      end = copy_bytes(write_varint(end, column_bytes(value).size()), column_bytes(value));
    return Text(begin, end);
  });
}

const Code* ClosureCompiler::of_rows(TermRef term) {
  if (term->op == Op::row_variable) return make([var = term->var](Evaluation& e) { return e.rows[var]; });
  const Code* rows = compile(term->args[0]);
  if (term->op == Op::several) return make([=](Evaluation& e) { return has_several(rows->text(e)); });
  if (term->op == Op::distinct)
    return make([=](Evaluation& e) { return distinct(rows->text(e), e.scratch); });
  return make([=, right = compile(term->args[1])](Evaluation& e) {
    // The left may stand for a test that guards the right.
    const Text left = rows->text(e);
    return left.empty() ? left : product(left, right->text(e), e.scratch);
  });
}

const Code* ClosureCompiler::column(TermRef term) {
  const auto bytes = [rows = compile(term->args[0]), index = term->column()](Evaluation& e) {
    const Text all = rows->text(e);
    if (all.empty()) return Text();
    ByteReader in(ByteReader(all).sized());
    for (std::uint32_t skipped = 0; skipped < index; ++skipped) in.sized();
    return in.sized();
  };
  switch (term->type) {
    case Type::boolean: return make([=](Evaluation& e) { return !bytes(e).empty(); });
    case Type::items:
    case Type::string: return make(bytes);
    case Type::number:
      return make([=](Evaluation& e) {
        const Text value = bytes(e);
        return value.empty() ? 0 : ByteReader(value).get<double>();
      });
    default:
      return make([=](Evaluation& e) {
        const Text value = bytes(e);
        return value.empty() ? not_a_decimal : value;
      });
  }
}

const Code* ClosureCompiler::loop(TermRef term) {
  const TermRef source = term->args[plan::source_arg];
  const plan::Var var = term->var;
  const LoopCode code{term->as<Fold>(), term->type, compile(term->args[plan::filter_arg]),
                      compile(term->args[plan::body_arg]), compile(term->args[plan::by_arg])};

  std::function<void(Evaluation&, Accumulator&)> iterate;
  if (source->op == Op::ancestors) {
    iterate = [var, node = NodeAddress(source->args[0]), self = source->includes_self() ? 1U : 0U](
                  Evaluation& e, Accumulator& items) {
      const Depth end = node.in(e) + self;
      const Depth outer = e.variables[var];
      for (Depth depth = root_depth; depth < end && items.is_open(); ++depth) {
        e.variables[var] = depth;
        items.take();
      }
      e.variables[var] = outer;
    };
  } else {
    iterate = [var, pieces = stored_rows(source)](Evaluation& e, Accumulator& items) {
      const Text outer = e.rows[var];
      pieces(e, [&items, &row = e.rows[var]](Text rows) {
        for (ByteReader in(rows); !in.done() && items.is_open(); in.sized()) {
          row = in.rest();
          items.take();
        }
      });
      e.rows[var] = outer;
    };
  }
  const Code* otherwise = compile(term->args[plan::otherwise_arg]);
  return by_type(term->type, [&]<class T>(T) {
    return make([=](Evaluation& e) -> T {
      const BlockWatch watch(e);
      Accumulator items(code, e);
      iterate(e, items);
      const std::optional<Scalar> result = items.result();
      return result ? value_of<T>(*result) : otherwise->template as<T>(e);
    });
  });
}

}  // namespace xcsl::stream
