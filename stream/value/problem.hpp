#pragma once

// What evaluation can meet apart from values: an error, or text that it cannot read. The streaming engine
// evaluates parts of a rule before it knows that they are needed, so a problem travels as bytes with the
// value that it spoils, and counts only if a context uses that value. In `@id = //x/@id or @n > 0`,
// `n="none"` is a problem only where there is no such `x`.

#include <string>
#include <string_view>

#include "plan/xpath/function.hpp"
#include "stream/common/run_error.hpp"
#include "stream/value/scalar.hpp"

namespace xcsl::stream {

struct UnreadableText {
  plan::Function reader;  // to_number, read_double, to_decimal or timestamp
  std::uint64_t order;    // of the element that holds it, or else of the node for which it was computed
  Position position;
  std::string_view text;
};

/// Whether that result of such a function says that it could not read its text.
bool is_unread(const Scalar& result);

/// One problem, or none. Of two as bytes, the lesser is an error, or else the earlier in the document.
class Problem {
 public:
  Problem() = default;
  explicit Problem(std::string_view bytes) : bytes_(bytes) {}
  /// A DynamicError is a fault, and any other ends the run.
  static Problem error(const RunError& error);
  /// None for blank text that is no node's, as of an absent attribute, and for `number('NaN')`.
  static Problem unreadable(UnreadableText met, bool is_of_node);

  explicit operator bool() const { return !bytes_.empty(); }
  static bool is_error(std::string_view bytes) {
    return bytes.starts_with(error_mark) || bytes.starts_with(fault_mark);
  }
  bool is_error() const { return is_error(bytes_); }
  bool is_fault() const { return bytes_.starts_with(fault_mark); }
  std::string_view bytes() const { return bytes_; }
  std::string cause() const { return bytes_.substr(1); }
  /// Its text is only the start, and views this.
  UnreadableText unreadable_text() const;

  /// Keeps the first that evaluation has met, unless only the later is an error.
  void add(std::string_view later) {
    if (!later.empty() && (bytes_.empty() || later[0] < bytes_[0])) bytes_ = later;
  }
  /// Keeps the lesser, whichever came first.
  void merge(std::string_view other) {
    if (!other.empty() && (bytes_.empty() || other < bytes_)) bytes_ = other;
  }
  void clear() { bytes_.clear(); }

 private:
  static constexpr char error_mark = 'E';
  static constexpr char fault_mark = 'F';
  static constexpr char unreadable_mark = 'U';

  std::string bytes_;
};

}  // namespace xcsl::stream
