#pragma once

#include <algorithm>

#include "buffer/bytes.hpp"
#include "plan/xml/name_escapes.hpp"

namespace xcsl::stream::input {

/// Counts the bytes that Expat is given, which are the text with its names escaped, and finds the way back
/// from Expat's offsets.
class EscapedText {
 public:
  explicit EscapedText(buffer::Budget& budget) : text_(budget), growth_(budget) {}

  /// What to give for `markup` but its first `old` bytes, which were given before. Valid until the next call.
  std::string_view escape(std::string_view markup, std::size_t old, plan::MarkupState state) {
    std::string_view escaped = markup.substr(old);
    if (plan::may_need_escapes(escaped)) {
      text_.clear();
      plan::find_name_escapes(markup, state, [&](const plan::NameEscape& escape) {
        if (escape.offset < old) return;
        text_.append(markup.substr(old, escape.offset - old));
        growth_.push_back({given_ + text_.size(), surplus_});
        text_.append(escape.replacement);
        surplus_ += escape.replacement.size() - escape.size;
        old = escape.offset + escape.size;
      });
      text_.append(markup.substr(old));
      escaped = text_.view();
    }
    given_ += escaped.size();
    return escaped;
  }

  /// Expat was given bytes that stand for no text.
  void pass_over(std::size_t bytes) { given_ += bytes; }
  /// Expat will not point before `index` again.
  void forget_before(std::uint64_t index) { growth_.erase(growth_.begin(), first_from(index)); }

  /// How many bytes of the text lie after Expat's offset.
  std::uint64_t bytes_after(std::uint64_t index) const {
    const auto later = first_from(index);
    const std::uint64_t added = later != growth_.end() ? surplus_ - later->surplus_before : 0;
    return given_ - std::min(given_, index + added);
  }

 private:
  struct Growth {
    std::uint64_t index;  // of an escape
    std::uint64_t surplus_before;
  };

  buffer::Vector<Growth>::const_iterator first_from(std::uint64_t index) const {
    return std::ranges::lower_bound(growth_, index, {}, &Growth::index);
  }

  buffer::Bytes text_;
  buffer::Vector<Growth> growth_;
  std::uint64_t given_ = 0;
  std::uint64_t surplus_ = 0;  // of all escapes over the characters that they stand for
};

}  // namespace xcsl::stream::input
