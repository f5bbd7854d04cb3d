#include "stream/infer/drafted_rule.hpp"

#include <fmt/format.h>

namespace xcsl::stream::infer {

std::string grouped(std::uint64_t number) {
  return number < 1000 ? std::to_string(number)
                       : fmt::format("{},{:03}", grouped(number / 1000), number % 1000);
}

std::string joined(const std::vector<std::string>& parts, std::string_view separator) {
  return fmt::format("{}", fmt::join(parts, separator));
}

std::string Evidence::sentence(std::string_view things) const {
  if (odd > 0) {
    return fmt::format("Holds for all but {}{} of {} {}.", is_exact ? "" : "about ", grouped(odd),
                       grouped(total), things);
  }
  if (!is_exact) return fmt::format("Holds for a sample of the {} {}.", grouped(total), things);
  if (total < convincing_rows)
    return fmt::format("Holds, but was tried on only {} {}.", total,
                       total == 1 ? things.substr(0, things.size() - 1) : things);
  return fmt::format("Holds for all {} {}.", grouped(total), things);
}

}  // namespace xcsl::stream::infer
