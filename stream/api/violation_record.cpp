#include "stream/api/violation_record.hpp"

#include <array>
#include <bit>

#include "buffer/bytes.hpp"

namespace xcsl::stream {
namespace {

void put(std::string& record, std::uint64_t number) {
  std::array<char, buffer::longest_varint> bytes{};
  record.append(bytes.data(), buffer::write_varint(bytes.data(), number));
}

void put(std::string& record, std::string_view text) {
  put(record, text.size());
  record += text;
}

template <class... Fields>
void put_all(std::string& record, const Fields&... fields) {
  (put(record, fields), ...);
}

void put_location(std::string& record, const Location& location) {
  put_all(record, location.file, location.line, location.column);
}

Location get_location(buffer::ByteReader& in) { return {in.sized(), in.varint(), in.varint()}; }

}  // namespace

void append_record(const Violation& violation, std::string& record) {
  put_all(record, std::bit_cast<std::uintptr_t>(violation.rule), violation.path, violation.message,
          violation.input, violation.order, violation.is_trace, violation.first_occurrence.has_value());
  if (violation.first_occurrence) put_location(record, *violation.first_occurrence);
  put_location(record, violation.location);
  for (const Detail& detail : violation.details) {
    put_all(record, static_cast<std::uint64_t>(detail.kind), detail.id, detail.language, detail.role,
            detail.scheme, detail.text, detail.is_markup);
  }
}

Violation read_record(std::string_view record, std::vector<Detail>& details) {
  buffer::ByteReader in(record);
  Violation violation{.rule = std::bit_cast<const Rule*>(static_cast<std::uintptr_t>(in.varint())),
                      .path = in.sized(),
                      .message = in.sized(),
                      .input = in.varint(),
                      .order = in.varint(),
                      .is_trace = in.varint() != 0};
  if (in.varint() != 0) violation.first_occurrence = get_location(in);
  violation.location = get_location(in);
  details.clear();
  while (!in.done()) {
    details.push_back({static_cast<Detail::Kind>(in.varint()), in.sized(), in.sized(), in.sized(), in.sized(),
                       in.sized(), in.varint() != 0});
  }
  violation.details = details;
  return violation;
}

}  // namespace xcsl::stream
