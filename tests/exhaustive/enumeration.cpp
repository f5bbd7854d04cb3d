#include "exhaustive/enumeration.hpp"

#include <fmt/core.h>

#include <array>
#include <string_view>

namespace xcsl::tests {
namespace {

constexpr std::array<std::string_view, 12> axes{
    "self",     "child",     "descendant", "descendant-or-self", "attribute",         "parent",
    "ancestor", "following", "preceding",  "ancestor-or-self",   "following-sibling", "preceding-sibling"};
constexpr std::array<std::string_view, 3> names{"a", "b", "*"};
constexpr std::array<std::string_view, 8> predicates{
    "", "[b]", "[1]", "[@k = current()/@k]", "[2]", "[last()]", "[@v > current()/@v]", "[position() != 2]"};
constexpr std::size_t basic_predicates = 4;

constexpr std::size_t all_steps = axes.size() * predicates.size() * names.size();
constexpr std::size_t basic_steps = axes.size() * basic_predicates;

/// Takes the lowest digit off a number that is written in mixed bases.
std::size_t take_digit(std::size_t& number, std::size_t base) {
  const std::size_t digit = number % base;
  number /= base;
  return digit;
}

std::string take_step(std::size_t& number, std::size_t predicate_count, std::size_t name) {
  const std::string_view axis = axes.at(take_digit(number, axes.size()));
  const std::string_view predicate = predicates.at(take_digit(number, predicate_count));
  const std::string_view test = axis == "attribute" && names.at(name) != "*" ? "k" : names.at(name);
  return fmt::format("{}::{}{}", axis, test, predicate);
}

std::string take_any_step(std::size_t& number) {
  const std::size_t name = take_digit(number, names.size());
  return take_step(number, predicates.size(), name);
}

/// Forests of `size` elements, written like `a(b()b())`.
std::vector<std::string> forests(std::size_t size) {
  if (size == 0) return {""};
  std::vector<std::string> all;
  for (std::size_t inside = 0; inside < size; ++inside) {
    for (const std::string& children : forests(inside)) {
      for (const std::string& siblings : forests(size - 1 - inside)) {
        for (const char name : {'a', 'b'}) all.push_back(fmt::format("{}({}){}", name, children, siblings));
      }
    }
  }
  return all;
}

/// `variant` shifts the attributes, so that no place in a tree always has the odd key.
std::string as_xml(std::string_view tree, std::size_t variant) {
  constexpr std::array<std::string_view, 7> keys{" k='1'", " k='1'", " k='2'", " k='1'",
                                                 " k='1'", " k='1'", ""};
  constexpr std::array<std::string_view, 5> values{"0.3", "0.1", "40", "0.2", "5.7"};
  std::string xml;
  std::string open;
  for (const char symbol : tree) {
    if (symbol == ')') {
      xml += fmt::format("</{}>", open.back());
      open.pop_back();
    } else if (symbol != '(') {
      xml += fmt::format("{}<{}{} v='{}'>", xml.empty() ? "" : "\n", symbol, keys.at(variant % keys.size()),
                         values.at(variant % values.size()));
      open += symbol;
      ++variant;
    }
  }
  return xml;
}

}  // namespace

std::vector<std::string> small_trees(std::size_t most_elements) {
  std::vector<std::string> trees;
  for (std::size_t below = 0; below < most_elements; ++below) {
    for (const std::string& children : forests(below)) {
      for (const char name : {'a', 'b'})
        trees.push_back(as_xml(fmt::format("{}({})", name, children), trees.size()));
    }
  }
  return trees;
}

std::size_t short_path_count() {
  return all_steps + all_steps * all_steps + basic_steps * basic_steps * basic_steps;
}

std::string short_path(std::size_t number) {
  if (number < all_steps) return take_any_step(number);
  number -= all_steps;
  if (number < all_steps * all_steps) {
    const std::string first = take_any_step(number);
    return first + "/" + take_any_step(number);
  }
  number -= all_steps * all_steps;
  // By a prime, so that the names keep step with neither the axes nor the predicates.
  std::size_t naming = number % 29;
  std::string path;
  for (int step = 0; step < 3; ++step)
    path += (step > 0 ? "/" : "") + take_step(number, basic_predicates, take_digit(naming, names.size()));
  return path;
}

}  // namespace xcsl::tests
