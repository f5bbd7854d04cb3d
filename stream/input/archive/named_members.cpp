#include "stream/input/archive/named_members.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "stream/input/archive/member_kinds.hpp"
#include "stream/input/bytes/fault.hpp"

namespace xcsl::stream::input {

NamedMembers::NamedMembers(const std::string& archive_name, const ArchivePlace& place)
    : name_(archive_name), place_(place) {}

std::string NamedMembers::path_inside(const std::string& path) const {
  const std::string prefix = std::filesystem::path(name_).lexically_normal().string() + '/';
  const std::string normal = std::filesystem::path(path).lexically_normal().string();
  return normal.starts_with(prefix) ? normal.substr(prefix.size()) : "";
}

const std::string* NamedMembers::find(const std::string& path) {
  constexpr std::size_t most_missing = 256;
  const std::string member = path_inside(path);
  if (member.empty()) return nullptr;
  const bool is_settled = kept_.contains(member) || missing_.contains(member) || place_.pipe != nullptr ||
                          (has_all_grammars_ && is_named_like_grammar(member));
  if (!is_settled) {
    try {
      search_for(member);
    } catch (const Fault& fault) {
      throw RunError(name_, fmt::format("while looking for the member {}: {}", shown(member), fault.what()));
    }
  }
  if (const auto found = kept_.find(member); found != kept_.end()) return &found->second;
  if (missing_.size() < most_missing) missing_.insert(member);
  return nullptr;
}

std::string_view NamedMembers::why_missing() const {
  if (place_.pipe == nullptr) return "the archive has no such member";
  return has_dropped_grammar_ ? "there was no memory to keep it; an archive that is a file can be read again"
                              : "no such member has come before; an archive that is a file can be searched";
}

/// A schema has many parts, so all are kept that are cheap to reach.
void NamedMembers::search_for(const std::string& wanted) {
  constexpr std::uint64_t large_member = std::uint64_t{4} << 20;
  has_dropped_grammar_ = false;
  ArchiveReader reader(place_);
  while (const std::optional<ArchiveReader::Member> member = reader.next()) {
    if (member->is_link || kept_.contains(member->path)) continue;
    if (member->path == wanted) {
      if (!keep(wanted, reader, place_.budget.available() + kept_size_))
        throw Fault("it is too large for the memory cap; raise --memory");
    } else if (is_named_like_grammar(member->path)) {
      offer(member->path, reader);
    } else if (member->size > large_member && kept_.contains(wanted)) {
      return;
    }
  }
  has_all_grammars_ = !has_dropped_grammar_;
}

bool NamedMembers::offer(const std::string& member, ByteSource& content) {
  const bool is_kept = keep(member, content, (place_.budget.available() + kept_size_) / 4);
  has_dropped_grammar_ |= !is_kept;
  return is_kept;
}

bool NamedMembers::keep(const std::string& member, ByteSource& content, std::size_t room) {
  constexpr std::size_t for_entry = 128;
  const std::size_t others = kept_size_ + for_entry + member.size();
  std::string bytes;
  for (std::string_view block = content.read(); !block.empty(); block = content.read()) {
    // A string that grows is there twice for a moment.
    if (others + 2 * (bytes.size() + block.size()) > room) return false;
    bytes += block;
  }
  bytes.shrink_to_fit();
  if (others > room) return false;
  try {
    charge_.raise_to(others + bytes.size());
  } catch (const buffer::OutOfBudget&) {
    return false;
  }
  kept_size_ = others + bytes.size();
  kept_.emplace(member, std::move(bytes));
  return true;
}

}  // namespace xcsl::stream::input
