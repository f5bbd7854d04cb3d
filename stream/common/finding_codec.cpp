#include "stream/common/finding_codec.hpp"

#include "buffer/record.hpp"

namespace xcsl::stream {
namespace {

void list_fields(auto& codec, auto& finding, std::vector<std::string_view>* details) {
  const auto place = [&](auto& where) { codec(where.input, where.position.line, where.position.column); };
  codec(finding.rule, finding.order, finding.path, finding.message);
  place(finding.place);
  codec.list(finding.details, details, [&](auto& detail) { codec(detail); });
  codec.optional(finding.first_occurrence, place);
}

}  // namespace

void encode_finding(buffer::Bytes& out, const Finding& finding) {
  buffer::RecordWriter writer(out);
  list_fields(writer, finding, nullptr);
}

Finding decode_finding(std::string_view encoded, std::vector<std::string_view>& details) {
  buffer::RecordReader reader(encoded);
  Finding finding;
  list_fields(reader, finding, &details);
  return finding;
}

}  // namespace xcsl::stream
