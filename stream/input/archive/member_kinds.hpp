#pragma once

// What a member of an archive is, by its path or its first bytes.

#include <string>
#include <string_view>

namespace xcsl::stream::input {

/// As in a shell, but `*` also matches `/`, and a glob without a `/` is also tried on the last part alone.
bool matches_glob(const std::string& glob, const std::string& path);

/// Such as `a.xml` or `A.XML.gz`.
bool is_named_xml(std::string_view path);
/// A schema, a DTD or a part of one, which a document may name.
bool is_named_like_grammar(std::string_view path);
/// A grammar, rules, a stylesheet or a page: they may be XML, but only come with the data.
bool is_named_like_companion(std::string_view path);
/// `._a.xml`, in which macOS keeps the attributes of `a.xml`.
bool is_named_like_resource_fork(std::string_view path);

bool begins_like_xml(std::string_view head);
bool begins_like_resource_fork(std::string_view head);

}  // namespace xcsl::stream::input
