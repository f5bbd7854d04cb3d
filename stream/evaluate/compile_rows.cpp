#include <boost/container/small_vector.hpp>

#include "stream/evaluate/closure_compiler.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/rows.hpp"

namespace xcsl::stream {
namespace {

using buffer::ByteReader;
using buffer::copy_bytes;
using buffer::longest_varint;
using buffer::write_varint;
using plan::Op;
using plan::Type;
using Text = std::string_view;

/// A boolean is a column of one byte or none.
Text column_bytes(const Scalar& value) {
  if (value.type == Type::boolean) return value.number != 0 ? "1" : "";
  return value.type == Type::number ? Text(reinterpret_cast<const char*>(&value.number), sizeof value.number)
                                    : value.text;
}

Text product(Text left, Text right, buffer::Arena& arena) {
  buffer::Blob rows;
  const auto count = [](Text all) {
    std::size_t rows_in_all = 0;
    for (ByteReader in(all); !in.done(); in.sized()) ++rows_in_all;
    return rows_in_all;
  };
  rows.prepare(count(left) * right.size() + count(right) * left.size(), arena);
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

}  // namespace xcsl::stream
