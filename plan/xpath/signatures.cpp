#include "plan/xpath/signatures.hpp"

#include <algorithm>

namespace xcsl::plan {
namespace {

constexpr std::string_view math = "http://exslt.org/math";
constexpr std::string_view regexp = "http://exslt.org/regular-expressions";
constexpr std::string_view sets = "http://exslt.org/sets";
constexpr std::string_view strings = exslt_strings;
constexpr bool addition = true;

constexpr Signature signatures[] = {
    {"", "boolean", "b", Type::boolean, Function::to_boolean},
    {"", "number", "|n", Type::number, Function::to_number, "."},
    {"", "string", "|s", Type::string, Function::to_string, "."},
    {"", "position", "", Type::number, Function::position},
    {"", "last", "", Type::number, Function::last},
    {"", "lang", "s", Type::boolean, Function::lang},
    {"", "count", "N", Type::number, Function::count},
    {"", "sum", "N", Type::number, Function::sum},
    {"", "name", "|N", Type::string, Function::name, "."},
    {"", "local-name", "|N", Type::string, Function::local_name, "."},
    {"", "namespace-uri", "|N", Type::string, Function::namespace_uri, "."},
    {"", "generate-id", "|N", Type::string, Function::generate_id, "."},
    {"", "id", "k", Type::nodes, Function::id},
    {"", "not", "b", Type::boolean, Function::logical_not},
    {"", "concat", "ss+", Type::string, Function::concat},
    {"", "starts-with", "ss", Type::boolean, Function::starts_with},
    {"", "contains", "ss", Type::boolean, Function::contains},
    {"", "substring-before", "ss", Type::string, Function::substring_before},
    {"", "substring-after", "ss", Type::string, Function::substring_after},
    {"", "substring", "sn|n", Type::string, Function::substring},
    {"", "string-length", "|s", Type::number, Function::string_length, "."},
    {"", "normalize-space", "|s", Type::string, Function::normalize_space, "."},
    {"", "translate", "sss", Type::string, Function::translate},
    {"", "floor", "d", {}, Function::floor},
    {"", "ceiling", "d", {}, Function::ceiling},
    {"", "round", "d|n", {}, Function::round},
    {"", "format-number", "ns", Type::string, Function::format_number},

    {"", "decimal", "d", Type::decimal, Function::to_decimal, {}, addition},
    {"", "sum-decimal", "N", Type::decimal, Function::sum_decimal, {}, addition},
    {"", "min", "N", Type::number, Function::min, {}, addition},
    {"", "max", "N", Type::number, Function::max, {}, addition},
    {"", "avg", "N", Type::number, Function::avg, {}, addition},
    {"", "abs", "d", {}, Function::abs, {}, addition},
    {"", "ends-with", "ss", Type::boolean, Function::ends_with, {}, addition},
    {"", "lower-case", "s", Type::string, Function::lower_case, {}, addition},
    {"", "upper-case", "s", Type::string, Function::upper_case, {}, addition},
    {"", "compare", "ss", Type::number, Function::compare, {}, addition},
    {"", "matches", "ss|s", Type::boolean, Function::matches, "", addition},
    {"", "replace", "sss|s", Type::string, Function::replace, "", addition},
    {"", "timestamp", "s|s", Type::number, Function::timestamp, {}, addition},

    {exslt_common, "node-set", "k", Type::nodes, Function::node_set},
    {regexp, "test", "ss|s", Type::boolean, Function::regexp_test, ""},
    {regexp, "match", "ss|s", Type::nodes, Function::regexp_match, ""},
    {regexp, "replace", "ssss", Type::string, Function::regexp_replace},
    {strings, "concat", "N", Type::string, Function::str_concat},
    {strings, "tokenize", "s|s", Type::nodes, Function::str_tokenize, " \t\n\r"},
    {strings, "split", "s|s", Type::nodes, Function::str_split, " "},
    {strings, "padding", "n|s", Type::string, Function::str_padding, " "},
    {strings, "align", "ss|s", Type::string, Function::str_align, "left"},
    {strings, "encode-uri", "sb", Type::string, Function::str_encode_uri},
    {strings, "decode-uri", "s", Type::string, Function::str_decode_uri},
    {sets, "difference", "NN", Type::nodes, Function::set_difference},
    {sets, "intersection", "NN", Type::nodes, Function::set_intersection},
    {sets, "distinct", "N", Type::nodes, Function::set_distinct},
    {sets, "has-same-node", "NN", Type::boolean, Function::set_has_same_node},
    {sets, "leading", "NN", Type::nodes, Function::set_leading},
    {sets, "trailing", "NN", Type::nodes, Function::set_trailing},
    {math, "min", "N", Type::number, Function::min},
    {math, "max", "N", Type::number, Function::max},
    {math, "abs", "n", Type::number, Function::abs},
    {math, "highest", "N", Type::nodes, Function::math_highest},
    {math, "lowest", "N", Type::nodes, Function::math_lowest},
    {math, "sqrt", "n", Type::number, Function::math_sqrt},
    {math, "power", "nn", Type::number, Function::math_power},
    {math, "constant", "sn", Type::number, Function::math_constant},
    {math, "log", "n", Type::number, Function::math_log},
    {math, "exp", "n", Type::number, Function::math_exp},
    {math, "sin", "n", Type::number, Function::math_sin},
    {math, "cos", "n", Type::number, Function::math_cos},
    {math, "tan", "n", Type::number, Function::math_tan},
    {math, "asin", "n", Type::number, Function::math_asin},
    {math, "acos", "n", Type::number, Function::math_acos},
    {math, "atan", "n", Type::number, Function::math_atan},
    {math, "atan2", "nn", Type::number, Function::math_atan2},
};

}  // namespace

const Signature* find_signature(std::string_view uri, std::string_view name) {
  for (const Signature& signature : signatures) {
    if (signature.name == name && signature.uri == uri) return &signature;
  }
  return nullptr;
}

const Signature* find_signature(Function function) {
  for (const Signature& signature : signatures) {
    if (signature.function == function) return &signature;
  }
  return nullptr;
}

std::vector<std::string> function_names(std::string_view uri) {
  std::vector<std::string> names;
  for (const Signature& signature : signatures) {
    if (signature.uri == uri) names.emplace_back(signature.name);
  }
  if (uri.empty())
    names.insert(names.end(), {"true", "false", "exists", "empty", "current", "key", "document"});
  return names;
}

bool has_xpath1_function(std::string_view name) { return std::ranges::count(function_names(""), name) > 0; }

}  // namespace xcsl::plan
