#include "stream/common/finding_codec.hpp"

namespace xcsl::stream {

void encode_finding(buffer::Bytes& out, const Finding& finding) {
  const auto put_place = [&](const Place& place) {
    out.commit(write_place(out.prepare(3 * buffer::longest_varint), place));
  };
  out.put_varint(finding.rule);
  out.put_varint(finding.order);
  put_place(finding.place);
  out.put_sized(finding.path);
  out.put_sized(finding.message);
  out.put_varint(finding.details.size());
  for (const std::string_view detail : finding.details) out.put_sized(detail);
  if (finding.first_occurrence) put_place(*finding.first_occurrence);
}

Finding decode_finding(std::string_view encoded, std::vector<std::string_view>& details) {
  buffer::ByteReader in(encoded);
  Finding finding{in.varint(), in.varint(), read_place(in), in.sized(), in.sized()};
  details.resize(in.varint());
  for (std::string_view& detail : details) detail = in.sized();
  finding.details = details;
  if (!in.done()) finding.first_occurrence = read_place(in);
  return finding;
}

}  // namespace xcsl::stream
