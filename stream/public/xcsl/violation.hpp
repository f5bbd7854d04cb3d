#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "xcsl/rules.hpp"

namespace xcsl {

/// A Schematron diagnostic or property.
struct Detail {
  enum class Kind : std::uint8_t { diagnostic, property };
  Kind kind = Kind::diagnostic;
  std::string_view id;
  std::string_view language;
  std::string_view role;
  std::string_view scheme;
  std::string_view text;
  bool is_markup = false;  // `text` is well-formed XML content
};

/// A context that fails a rule. The views are valid only during the call that delivers it. They hold the
/// document's own text, in UTF-8 and not escaped.
struct Violation {
  const Rule* rule = nullptr;
  Location location;
  std::string_view path;
  std::string_view message;                  // a very long one is cut, and says so
  std::optional<Location> first_occurrence;  // of a duplicate key
  std::span<const Detail> details;
  std::size_t input = 0;    // which input of the run, from 0
  std::uint64_t order = 0;  // grows in document order within an input
  bool is_trace = false;    // no fault, but a context for Callbacks::context
  /// About how many bytes of unpacked text come before the context, in its input or its collection.
  std::uint64_t offset = 0;
};

/// Puts any number of violations in order within a fixed amount of memory, with the rest in a temporary file.
/// Its functions throw std::runtime_error if that fails. The violations' Rules must outlive it.
class ViolationSorter {
 public:
  enum class Order : std::uint8_t {
    by_rule,     // and then in document order
    by_pattern,  // then in document order, and then by rule, as SVRL wants
  };
  static constexpr std::size_t smallest_memory = std::size_t{2} << 20;

  explicit ViolationSorter(Order order, std::size_t memory = std::size_t{32} << 20,
                           std::string temp_dir = {});
  ~ViolationSorter();

  void add(const Violation& violation);
  /// Visits all in order, and leaves the sorter empty.
  void drain(const std::function<void(const Violation&)>& visit);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace xcsl
