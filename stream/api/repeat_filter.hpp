#pragma once

#include <optional>
#include <set>

#include "buffer/sorter.hpp"
#include "stream/api/input_validation.hpp"

namespace xcsl::stream {

/// Lets an input be validated a second time without anything being reported twice. The two runs may find
/// their violations in different orders, so those of the second are sorted in among the marks of the first.
class RepeatFilter {
 public:
  static constexpr std::size_t memory = std::size_t{4} << 20;

  RepeatFilter(std::string temp_dir, InputValidation::Outlet outlet);

  /// Passes all on, and remembers it until `forget`.
  InputValidation::Outlet first_run();
  void forget();
  /// False if what was to be remembered could not be stored.
  bool is_complete() const { return marks_.has_value(); }

  /// Holds the violations back until `finish`, which passes on the new ones.
  InputValidation::Outlet second_run();
  void finish();

 private:
  InputValidation::Outlet outlet_;
  buffer::Budget budget_{memory};
  buffer::SpillFile file_;
  std::optional<buffer::Sorter> marks_;
  std::set<std::string, std::less<>> warnings_;
};

}  // namespace xcsl::stream
