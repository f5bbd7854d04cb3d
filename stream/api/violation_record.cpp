#include "stream/api/violation_record.hpp"

#include "buffer/record.hpp"

namespace xcsl::stream {
namespace {

void list_fields(auto& codec, auto& violation, std::vector<Detail>* details) {
  const auto location = [&](auto& where) { codec(where.file, where.line, where.column); };
  codec(violation.rule, violation.path, violation.message, violation.input, violation.order,
        violation.is_trace, violation.offset);
  location(violation.location);
  codec.optional(violation.first_occurrence, location);
  codec.list(violation.details, details, [&](auto& detail) {
    codec(detail.kind, detail.id, detail.language, detail.role, detail.scheme, detail.text, detail.is_markup);
  });
}

}  // namespace

void append_record(const Violation& violation, std::string& record) {
  buffer::RecordWriter writer(record);
  list_fields(writer, violation, nullptr);
}

Violation read_record(std::string_view record, std::vector<Detail>& details) {
  buffer::RecordReader reader(record);
  Violation violation;
  list_fields(reader, violation, &details);
  return violation;
}

}  // namespace xcsl::stream
