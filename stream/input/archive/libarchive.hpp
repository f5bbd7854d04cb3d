#pragma once

#include <archive.h>
#include <archive_entry.h>

namespace xcsl::stream::input {

/// The functions of libarchive that are used. It brings a dozen more libraries, which would double the time
/// of a small run, so it is loaded only when an archive is met.
class Libarchive {
 public:
  /// About how much of it and its libraries becomes resident, with the state of a small decoder.
  static constexpr std::size_t memory = std::size_t{3} << 20;

  /// Throws Fault if it is not installed.
  static const Libarchive& get();

 private:
  Libarchive() = default;
  static void* load();
  void* address_of(const char* name) const;

  void* library_ = load();

 public:
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a member's name
#define XCSL_IMPORT(name) \
  decltype(&archive_##name) name = reinterpret_cast<decltype(&archive_##name)>(address_of("archive_" #name))
  // NOLINTEND(bugprone-macro-parentheses)
  XCSL_IMPORT(read_new);
  XCSL_IMPORT(read_free);
  XCSL_IMPORT(read_support_format_7zip);
  XCSL_IMPORT(read_support_format_tar);
  XCSL_IMPORT(read_support_format_zip_seekable);
  XCSL_IMPORT(read_support_format_zip_streamable);
  XCSL_IMPORT(read_set_options);
  XCSL_IMPORT(read_set_seek_callback);
  XCSL_IMPORT(read_open);
  XCSL_IMPORT(read_next_header);
  XCSL_IMPORT(read_header_position);
  XCSL_IMPORT(read_data);
  XCSL_IMPORT(filter_bytes);
  XCSL_IMPORT(format_name);
  XCSL_IMPORT(error_string);
  XCSL_IMPORT(entry_pathname);
  XCSL_IMPORT(entry_filetype);
  XCSL_IMPORT(entry_hardlink);
  XCSL_IMPORT(entry_size);
  XCSL_IMPORT(entry_is_encrypted);
#undef XCSL_IMPORT
};

}  // namespace xcsl::stream::input
