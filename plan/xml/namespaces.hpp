#pragma once

// The namespaces that any document may use, whatever its rules are.

#include <string_view>

namespace xcsl::plan {

constexpr std::string_view xml_namespace = "http://www.w3.org/XML/1998/namespace";
constexpr std::string_view xmlns_namespace = "http://www.w3.org/2000/xmlns/";
/// Of xsi:type, xsi:nil and xsi:schemaLocation.
constexpr std::string_view instance_namespace = "http://www.w3.org/2001/XMLSchema-instance";

}  // namespace xcsl::plan
