#pragma once

#include <stdexcept>
#include <string>

namespace xcsl::plan {

/// A mistake in one expression. The reader that knows the file turns it into a RulesError.
class XPathError : public std::runtime_error {
 public:
  XPathError(std::size_t offset, const std::string& cause) : std::runtime_error(cause), offset_(offset) {}

  static XPathError too_deep(std::size_t offset);

  std::size_t offset() const { return offset_; }

 private:
  std::size_t offset_;
};

/// Of XPath 1.0, whose processors notice one only when they evaluate it.
class TypeMistake : public XPathError {
 public:
  using XPathError::XPathError;
};

}  // namespace xcsl::plan
