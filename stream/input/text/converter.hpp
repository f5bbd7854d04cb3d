#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

namespace xcsl::stream::input {

/// Turns one encoding into UTF-8.
class Converter {
 public:
  /// The output needs room for `most_growth` bytes for each byte of input, and `slack` more.
  static constexpr std::size_t most_growth = 4;
  static constexpr std::size_t slack = 64;

  Converter() = default;
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  virtual ~Converter() = default;

  /// Takes whole characters off the front of `bytes`, and advances `to`. False if it stopped at bytes that
  /// spell no character.
  virtual bool convert(std::string_view& bytes, char*& to) = 0;
  /// Writes a last character that was held in case an accent followed. Needs `slack` bytes.
  virtual void finish(char*& /*to*/) {}
};

/// Null if the canonical `name` is unknown.
std::unique_ptr<Converter> make_converter(const std::string& name);

}  // namespace xcsl::stream::input
