#include "stream/value/searcher.hpp"

#include <re2/re2.h>

#include <numeric>

#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t kibibyte = 1024;

/// A lighter pattern is small as it is, and need not have its texts copied.
constexpr std::size_t least_folded_weight = 48;
constexpr std::size_t most_instructions = 8'000'000;

// What RE2 takes, in bytes. Its `max_mem` bounds only its two programs and their caches.
constexpr std::size_t programs_per_instruction = 24;
constexpr std::size_t scratch_per_instruction = 96;
constexpr std::size_t scratch_per_instruction_and_group = 16;
constexpr std::size_t syntax_per_pattern_byte = 8;
constexpr std::size_t fixed_parts = 2 * kibibyte;

std::size_t size_of(const re2::RE2& compiled) { return static_cast<std::size_t>(compiled.ProgramSize()); }

bool has_only_ascii(std::string_view text) {
  return std::accumulate(text.begin(), text.end(), 0U, [](unsigned bits, char byte) {
           return bits | static_cast<unsigned char>(byte);
         }) < 0x80;
}

}  // namespace

Searcher::Searcher(plan::Regex regex, buffer::Charge& scratch) : needs_padding_(regex.needs_padding) {
  if (plan::weight_of(regex) >= least_folded_weight) alphabet_ = plan::Alphabet::fold(regex);
  plan::check_size(regex);
  const std::string spelling = plan::spell_for_re2(regex);
  re2::RE2::Options options;
  options.set_log_errors(false);
  if (regex.is_folded) options.set_encoding(re2::RE2::Options::EncodingLatin1);
  // RE2 gives up as soon as it has used what it was allowed, so a guess that is too low costs little.
  for (std::size_t guess = 2 * plan::weight_of(regex) + 32; compiled_ == nullptr || !compiled_->ok();
       guess *= 2) {
    if (guess > most_instructions) throw plan::pattern_too_large();
    scratch.raise_to(2 * guess * scratch_per_instruction + spelling.size() * syntax_per_pattern_byte);
    least_memory_ = fixed_parts + guess * programs_per_instruction;
    options.set_max_mem(static_cast<std::int64_t>(least_memory_));
    compiled_ = nullptr;
    compiled_ = std::make_unique<re2::RE2>(spelling, options);
  }
  const auto groups = static_cast<std::size_t>(compiled_->NumberOfCapturingGroups());
  scratch.raise_to(size_of(*compiled_) *
                   (scratch_per_instruction + groups * scratch_per_instruction_and_group));
  const std::string_view empty = needs_padding_ ? plan::padding_for("") : "";
  matches_nothing_ = re2::RE2::PartialMatch({empty.data(), empty.size()}, *compiled_);
}

Searcher::~Searcher() = default;

std::size_t Searcher::footprint() const {
  return least_memory_ + cache_ + fixed_parts + compiled_->pattern().size() * syntax_per_pattern_byte +
         (alphabet_ != nullptr ? alphabet_->footprint() : 0);
}

/// RE2 uses no cache that cannot hold twenty states, and divides the room among three.
std::size_t Searcher::least_cache() const { return 12 * kibibyte + 640 * size_of(*compiled_); }

std::size_t Searcher::ample_cache() const {
  return std::min(256 * kibibyte + 2 * kibibyte * size_of(*compiled_), 8 * kibibyte * kibibyte);
}

void Searcher::set_cache(std::size_t bytes) {
  re2::RE2::Options options = compiled_->options();
  options.set_max_mem(static_cast<std::int64_t>(least_memory_ + bytes));
  compiled_ = std::make_unique<re2::RE2>(compiled_->pattern(), options);
  cache_ = bytes;
}

Searcher::Subject Searcher::prepare(std::string_view text, buffer::Bytes& spare) const {
  const bool folds = alphabet_ != nullptr && !has_only_ascii(text);
  if (!folds && !needs_padding_) return {text.empty() ? "" : text, text.size(), false};
  const std::string_view padding = needs_padding_ ? plan::padding_for(text) : "";
  spare.clear();
  if (folds) {
    char* end = spare.prepare(count_characters(text) + padding.size());
    for (const char* const limit = end + spare.spare(); !text.empty() && end != limit;)
      *end++ = static_cast<char>(alphabet_->take(text));
    spare.commit(end);
    // Only bytes that are no UTF-8 can be left.
    while (!text.empty()) spare.put(alphabet_->take(text));
  } else {
    spare.append(text);
  }
  spare.append(padding);
  return {spare.view(), spare.size() - padding.size(), folds};
}

bool Searcher::matches(std::string_view text, buffer::Bytes& spare) const {
  const std::string_view bytes = prepare(text, spare).bytes;
  return compiled_->Match({bytes.data(), bytes.size()}, 0, bytes.size(), re2::RE2::UNANCHORED, nullptr, 0);
}

Searcher::Search::Search(const Searcher& searcher, std::string_view text, buffer::Bytes& spare)
    : searcher_(searcher), text_(text), subject_(searcher.prepare(text, spare)) {}

std::size_t Searcher::Search::advanced(std::size_t start, std::size_t bytes) const {
  if (!subject_.has_moved) return start + bytes;
  std::string_view rest = text_.substr(start);
  for (; bytes > 0; --bytes) rest.remove_prefix(std::max<std::size_t>(decode_utf8(rest).size, 1));
  return text_.size() - rest.size();
}

bool Searcher::Search::next() {
  const re2::RE2& compiled = *searcher_.compiled_;
  const std::string_view bytes = subject_.bytes;
  boost::container::small_vector<re2::StringPiece, 10> found(
      static_cast<std::size_t>(compiled.NumberOfCapturingGroups()) + 1);
  if (from_ > subject_.size ||
      !compiled.Match({bytes.data(), bytes.size()}, from_, bytes.size(), re2::RE2::UNANCHORED, found.data(),
                      static_cast<int>(found.size()))) {
    return false;
  }
  const auto offset_of = [&](const char* at) {
    return std::min(static_cast<std::size_t>(at - bytes.data()), subject_.size);
  };
  const std::size_t whole = searcher_.needs_padding_ ? 1 : 0;  // the group that is the match
  const std::size_t start = offset_of(found[whole].data());
  begin_ = advanced(begin_, start - std::exchange(subject_begin_, start));
  groups_.assign(found.size() - whole, "");
  for (std::size_t index = 0; index < groups_.size(); ++index) {
    const re2::StringPiece& group = found[whole + index];
    if (group.empty()) continue;
    const std::size_t first = advanced(begin_, offset_of(group.data()) - start);
    const std::size_t last =
        advanced(first, offset_of(group.data() + group.size()) - offset_of(group.data()));
    groups_[index] = text_.substr(first, last - first);
  }
  from_ = offset_of(found[whole].data() + found[whole].size());
  if (from_ == start)
    from_ += from_ < subject_.size && !subject_.has_moved ? character_size(bytes[from_]) : 1;
  return true;
}

}  // namespace xcsl::stream
