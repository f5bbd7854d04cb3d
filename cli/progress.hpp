#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "xcsl/validator.hpp"

namespace xcsl::cli {

/// Words for how far a run has come.
class ProgressMeter {
 public:
  explicit ProgressMeter(std::optional<std::uint64_t> total_bytes) : total_bytes_(total_bytes) {}

  void update(const Progress& progress, std::uint64_t violations, double seconds, bool is_complete = false);

  const std::string& text() const { return text_; }
  /// The text after a bar, if the end is known, in fewer than `width` columns.
  std::string with_bar(std::size_t width) const;

 private:
  std::optional<std::uint64_t> total_bytes_;
  std::optional<double> resolving_since_;
  std::optional<double> fraction_;
  std::string text_;
};

}  // namespace xcsl::cli
