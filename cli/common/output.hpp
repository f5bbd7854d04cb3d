#pragma once

#include <fmt/core.h>

#include <span>
#include <string>
#include <string_view>

namespace xcsl::cli {

/// Writes all of `bytes`; returns 0 or an errno.
int write_all(int descriptor, std::string_view bytes);

/// Standard output, or a file that keeps its old content until `commit`. The first failure is remembered, and
/// later writes are dropped.
class Output {
 public:
  /// An empty path is standard output.
  explicit Output(std::string path);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  ~Output();

  void write(std::string_view text);
  template <class... Arguments>
  void print(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    write(fmt::format(format, std::forward<Arguments>(arguments)...));
  }
  void flush();
  void commit();
  /// Fails, and keeps the old content, if the file has turned out to be an input.
  void withhold_if_among(std::span<const std::string> inputs);
  /// Notices, without writing, that the reader of a pipe has gone.
  void check_reader();

  bool is_standard_output() const { return path_.empty(); }
  bool is_terminal() const;
  bool failed() const { return error_ != 0; }
  bool reader_left() const;
  /// A whole message.
  std::string failure() const;

 private:
  void open_replacement(bool target_exists);
  void copy_to_target();
  void note(long result);

  std::string path_;
  std::string target_;     // the file to replace; empty for a device or a pipe
  std::string temporary_;  // the replacement's name, once it has one
  int descriptor_ = -1;
  int error_ = 0;
  bool must_copy_ = false;  // the replacement is in another folder
  bool is_withheld_ = false;
  std::string buffer_;
};

}  // namespace xcsl::cli
