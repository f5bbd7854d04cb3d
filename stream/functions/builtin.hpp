#pragma once

// XPath 3.1's functions on atomic values, each written once for both evaluators. plan/xpath3/library.cpp has
// their signatures, and the typer has converted each argument to its parameter's type.

#include <span>

#include "stream/atomic/calendar.hpp"
#include "stream/functions/functions.hpp"

namespace xcsl::stream {

/// The arguments of one call, and the ways to make its result. That may view the arguments or the arena.
struct Call {
  std::span<const Scalar> arguments;
  buffer::Arena& arena;
  Functions& functions;

  bool has(std::size_t index) const { return index < arguments.size(); }
  /// Empty if it is not given.
  std::string_view text(std::size_t index) const { return has(index) ? arguments[index].text : ""; }
  double number(std::size_t index) const { return arguments[index].number; }
  Items items(std::size_t index) const { return Items(text(index)); }
  std::optional<Item> item(std::size_t index) const { return items(index).first(); }
  /// A number that stands for a value of an enumeration.
  template <class Enum>
  Enum code(std::size_t index) const {
    return static_cast<Enum>(static_cast<int>(number(index)));
  }
  Zone zone() const { return functions.context().implicit_zone(); }

  static Scalar none() { return {plan::Type::items}; }
  static Scalar of(Items items) { return {plan::Type::items, 0, items.bytes()}; }
  Scalar of(Item item) const { return of(Items(boxed(item, arena))); }
  Scalar of_copy(std::string_view string) const { return of_string(arena.copy(string)); }

  /// `make` of the first argument's item, or nothing of nothing.
  template <class Make>
  Scalar map(const Make& make) const {
    const std::optional<Item> given = item(0);
    return given ? of(make(*given)) : none();
  }

  /// The same for the first two arguments.
  template <class Make>
  Scalar map_pair(const Make& make) const {
    const std::optional<Item> left = item(0);
    const std::optional<Item> right = item(1);
    return left && right ? of(make(*left, *right)) : none();
  }
};

/// Throws DynamicError.
using BuiltinCode = Scalar (*)(const Call&);

struct Builtin {
  std::string_view name;
  BuiltinCode code;
};

BuiltinCode find_builtin(std::string_view name);

// Each from the file of that name.
std::span<const Builtin> operator_builtins();
std::span<const Builtin> sequence_builtins();
std::span<const Builtin> number_builtins();
std::span<const Builtin> string_builtins();
std::span<const Builtin> name_builtins();
std::span<const Builtin> date_builtins();

}  // namespace xcsl::stream
