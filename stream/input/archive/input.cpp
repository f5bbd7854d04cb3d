#include "stream/input/archive/input.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "stream/input/archive/libarchive.hpp"
#include "stream/input/archive/member_kinds.hpp"
#include "stream/input/archive/named_members.hpp"
#include "stream/input/bytes/fault.hpp"

namespace xcsl::stream::input {

/// Chooses among the members, and counts the others.
class Input::Archive {
 public:
  Archive(Input& input, ArchiveFormat format)
      : input_(input),
        place_{format,
               input.peeked_->is_compressed(),
               *input.file_,
               input.file_->is_regular() ? nullptr : &*input.peeked_,
               input.archive_budget_,
               input.setting_.stop},
        named_(display_name(input.path_), place_) {}

  /// Returns the member's path, or nothing at the end.
  std::optional<std::string> next() {
    if (!reader_) {
      pay_for(Libarchive::memory);
      reader_.emplace(place_,
                      Parallelism{input_.setting_.threads, &input_.unpacking_budget_,
                                  [this] { input_.uses_unpacking_memory_ = true; }},
                      input_.setting_.bytes_read);
    }
    while (const std::optional<ArchiveReader::Member> member = reader_->next()) {
      content_.emplace(*reader_);
      if (choose(*member)) {
        // A run keeps each document's name and verdict.
        constexpr std::size_t for_result = 256;
        pay_for(for_result + 4 * (input_.path_.size() + member->path.size()));
        ++chosen_;
        return member->path;
      }
      if (++passed_over_ <= most_examples) examples_.push_back(shown(member->path));
    }
    if (chosen_ == 0) throw Fault(why_nothing_is_read());
    return std::nullopt;
  }

  /// Then the member at hand has had the error.
  bool is_broken() const { return reader_ && reader_->is_broken(); }
  ByteSource& content() { return *content_; }
  NamedMembers& named_members() { return named_; }
  std::uint64_t passed_over() const { return passed_over_; }

  std::string note() const {
    if (passed_over_ == 0) return "";
    return fmt::format("{}: note: passed over {} of {} members ({}): {}", named_.archive_name(), passed_over_,
                       passed_over_ + chosen_, globs().empty() ? "not XML data" : "not chosen by --member",
                       examples());
  }

 private:
  static constexpr std::size_t most_examples = 3;

  const std::vector<std::string>& globs() const { return input_.setting_.members; }

  void pay_for(std::size_t bytes) {
    try {
      charge_.raise_to(paid_ += bytes);
    } catch (const buffer::OutOfBudget&) {
      throw Fault(chosen_ == 0 ? "the memory cap leaves too little to read an archive; raise --memory"
                               : "the archive has too many members for the memory cap; raise --memory, or "
                                 "choose fewer with --member");
    }
  }

  bool choose(const ArchiveReader::Member& member) {
    if (member.is_link) return false;
    const std::string& path = member.path;
    const auto matches = [&](const std::string& glob) { return matches_glob(glob, path); };
    const bool is_wanted = globs().empty() ? is_named_xml(path) : std::ranges::any_of(globs(), matches);
    try {
      if (is_wanted) return !is_named_like_resource_fork(path) || !begins_like_resource_fork(peek());
      if (place_.pipe != nullptr && is_named_like_grammar(path) && named_.offer(path, *content_))
        return false;
      if (!globs().empty()) return false;
      if (!is_named_like_companion(path) && is_xml_inside()) return true;
      // It may be damage that has made a document look like none.
      while (!content_->read().empty()) continue;
      return false;
    } catch (const Fault& fault) {
      throw RunError(fmt::format("{}/{}", named_.archive_name(), path), fault.what());
    }
  }

  std::string peek() { return content_->peek(place_.budget.available(), place_.stop); }

  /// What cannot be unpacked is left to the document's reader, which says why.
  bool is_xml_inside() {
    const std::string head = peek();
    return begins_like_xml(head) || (head.empty() && content_->is_compressed());
  }

  std::string examples() const {
    return fmt::format("{}{}", fmt::join(examples_, ", "), passed_over_ > most_examples ? ", ..." : "");
  }

  std::string why_nothing_is_read() const {
    if (passed_over_ == 0) return "the archive holds no files; check the command or the export that wrote it";
    if (globs().empty())
      return fmt::format("no member of the archive is XML data; it holds {}; choose some with --member",
                         examples());
    return fmt::format("no member of the archive matches --member '{}'; it holds {}",
                       fmt::join(globs(), "' or '"), examples());
  }

  Input& input_;
  const ArchivePlace place_;
  buffer::Charge charge_{place_.budget};
  std::size_t paid_ = 0;
  NamedMembers named_;
  std::optional<ArchiveReader> reader_;
  std::optional<PeekedSource> content_;
  std::uint64_t chosen_ = 0;
  std::uint64_t passed_over_ = 0;
  std::vector<std::string> examples_;  // of those
};

Input::Input(std::string path, Setting setting) : path_(std::move(path)), setting_(std::move(setting)) {}
Input::~Input() = default;

void Input::open() {
  bytes_ = &peeked_.emplace(file_.emplace(path_, file_budget_));
  // To peek into bzip2 is to unpack a whole block twice.
  if (path_.ends_with(".xml.bz2")) return;
  if (const auto format = find_archive_format(peeked_->peek(setting_.memory, setting_.stop)))
    archive_ = std::make_unique<Archive>(*this, *format);
}

bool Input::is_archive() {
  try {
    if (!file_ && !failure_to_open_) open();
  } catch (...) {
    failure_to_open_ = std::current_exception();
  }
  return archive_ != nullptr;
}

bool Input::next() {
  if (std::exchange(is_done_, true)) return false;
  if (is_archive()) return next_member();
  if (failure_to_open_) std::rethrow_exception(failure_to_open_);
  return true;
}

bool Input::next_member() {
  if (archive_->is_broken()) return false;
  try {
    const std::optional<std::string> member = archive_->next();
    if (!member) {
      note_ = archive_->note();
      return false;
    }
    document_path_ = fmt::format("{}/{}", display_name(path_), *member);
  } catch (const Fault& fault) {
    throw RunError(display_name(path_), fault.what());
  }
  bytes_ = &archive_->content();
  is_done_ = false;
  return true;
}

NamedMembers* Input::named_members() { return archive_ != nullptr ? &archive_->named_members() : nullptr; }
std::uint64_t Input::members_passed_over() const { return archive_ != nullptr ? archive_->passed_over() : 0; }

}  // namespace xcsl::stream::input
