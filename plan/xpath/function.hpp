#pragma once

#include <cstdint>

namespace xcsl::plan {

/// The functions left after typing. Those that other expressions can say, such as key() and exists(), are
/// gone.
enum class Function : std::uint8_t {
  // Conversions, of any type.
  to_boolean,
  to_number,
  to_string,
  to_decimal,

  // Of the context.
  position,
  last,
  lang,  // (string)

  // Of a node-set.
  count,
  sum,
  sum_decimal,
  min,
  max,
  avg,
  name,
  local_name,
  namespace_uri,
  generate_id,
  id,         // (string or nodes)
  serialize,  // the nodes as XML text, for xsl:copy-of
  str_concat,
  set_difference,
  set_intersection,
  set_distinct,
  set_has_same_node,
  set_leading,
  set_trailing,
  math_highest,
  math_lowest,

  // Of XPath 3.1's sequences.
  sequence,     // its operands' items, end to end
  box_nodes,    // nodes as items
  unbox_nodes,  // items that are all nodes, in document order
  atomize,      // (nodes or items)
  only_node,    // (nodes, who wants them, whether as text): the nodes, and an error if there are several
  node_order,   // of one node: a number that is less for an earlier node
  input_order,  // of one node: its number in the input, by which its file is known
  on_trees,     // Expr::text names it in stream/tree/item_functions.cpp

  // Strings in, new nodes out.
  str_tokenize,
  str_split,
  regexp_match,
  node_set,  // one text node

  // Scalars in, a scalar out; `is_scalar` relies on these being last.
  logical_not,
  builtin,        // Expr::text names it in stream/functions
  or_error_text,  // a piece of a message, or else its dynamic error in brackets
  read_double,    // number() of XPath 3.1, which reads 1e3 and INF too
  concat,
  starts_with,
  ends_with,
  language_matches,  // (xml:lang, wanted): what lang() asks of the attribute that it has found
  contains,
  substring_before,
  substring_after,
  substring,
  string_length,
  normalize_space,
  translate,
  lower_case,
  upper_case,
  compare,
  matches,  // (text, pattern, flags)
  replace,  // (text, pattern, replacement, flags)
  floor,    // these four take and give a number or a decimal
  ceiling,
  round,  // with or without digits
  abs,
  timestamp,
  format_number,
  regexp_test,
  regexp_replace,
  str_padding,
  str_align,
  str_encode_uri,
  str_decode_uri,
  math_sqrt,
  math_power,
  math_constant,
  math_log,
  math_exp,
  math_sin,
  math_cos,
  math_tan,
  math_asin,
  math_acos,
  math_atan,
  math_atan2,
};

constexpr bool is_conversion(Function function) { return function <= Function::to_decimal; }
constexpr bool is_scalar(Function function) { return function >= Function::logical_not; }

}  // namespace xcsl::plan
