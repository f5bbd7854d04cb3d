#include "stream/value/problem.hpp"

#include <cmath>

#include "buffer/record.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t kept_characters = 64;

void list_fields(auto& codec, auto& met) {
  codec(met.reader, met.position.line, met.position.column, met.text);
}

}  // namespace

bool is_unread(const Scalar& result) {
  return result.type == plan::Type::decimal ? result.text == not_a_decimal : std::isnan(result.number);
}

Problem Problem::error(const RunError& error) {
  const char mark = dynamic_cast<const DynamicError*>(&error) != nullptr ? fault_mark : error_mark;
  return Problem(mark + std::string(error.what()));
}

Problem Problem::unreadable(UnreadableText met, bool is_of_node) {
  met.text = first_characters(trim(met.text), kept_characters);
  if (!is_of_node && (met.text.empty() || met.text == "NaN")) return {};
  Problem problem;
  problem.bytes_.resize(1 + sizeof met.order, unreadable_mark);
  buffer::write_sortable(&problem.bytes_[1], met.order);
  buffer::RecordWriter writer(problem.bytes_);
  list_fields(writer, met);
  return problem;
}

UnreadableText Problem::unreadable_text() const {
  buffer::ByteReader in(bytes().substr(1));
  UnreadableText met{.order = in.sortable()};
  buffer::RecordReader reader(in.rest());
  list_fields(reader, met);
  return met;
}

}  // namespace xcsl::stream
