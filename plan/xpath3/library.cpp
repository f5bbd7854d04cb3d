#include "plan/xpath3/library.hpp"

#include <algorithm>

#include "plan/xpath/text.hpp"

namespace xcsl::plan::xpath3 {
namespace {

constexpr LibraryFunction library[] = {
    // Nodes
    {"name", ". node?", "string", {}, Function::name},
    {"local-name", ". node?", "string", {}, Function::local_name},
    {"namespace-uri", ". node?", "anyURI", {}, Function::namespace_uri},
    {"generate-id", ". node?", "string", {}, Function::generate_id},
    {"node-name", ". node?", {}, "= $a[name() ne ''] ! QName(namespace-uri(), name())"},
    {"nilled", ". node?", {}, "= $a/self::* ! false()"},
    {"has-children", ". node?", {}, "= exists($a/node())"},
    {"root", ". node?", {}, "= $a ! (/)"},
    {"base-uri", ". node?", {}, "= $a ! own_base-uri(., ancestor-or-self::*/@xml:base/string())"},
    {"document-uri", ". node?", {}, "= $a/self::document-node() ! own_base-uri(., ())"},
    {"lang",
     "text . node",
     {},
     "= some $tag in ($b/ancestor-or-self::*/@xml:lang)[last()] satisfies own_language-matches(string($tag), "
     "$a)"},
    {"id", "string* . node", {}, "= own_id(string-join($a, ' '), $b)"},
    {"element-with-id", "string* . node", {}, "= id($a, $b)"},
    {"idref", "string* . node", {}, "= root($b)//@*[own_is-idref(.)][tokenize(.) = $a]"},
    {"innermost", "node*", {}, "= $a except $a/ancestor::node()"},
    {"outermost", "node*", {}, "= ($a/.)[not(ancestor::node() intersect $a)]"},
    {"path",
     ". node?",
     {},
     "= $a ! (if (..) then string-join(ancestor-or-self::node()[..] ! concat('/', let $n := . return "
     "if (self::*) then concat('Q{', namespace-uri(), '}', local-name(), '[', count(preceding-sibling::*"
     "[local-name() = local-name($n) and namespace-uri() = namespace-uri($n)]) + 1, ']') "
     "else if (self::text()) then concat('text()[', count(preceding-sibling::text()) + 1, ']') "
     "else if (self::comment()) then concat('comment()[', count(preceding-sibling::comment()) + 1, ']') "
     "else if (self::processing-instruction()) then concat('processing-instruction(', name(), ')[', "
     "count(preceding-sibling::processing-instruction()[name() = name($n)]) + 1, ']') "
     "else if (not(self::attribute())) then concat('namespace::', name()) "
     "else if (namespace-uri()) then concat('@Q{', namespace-uri(), '}', local-name()) "
     "else concat('@', name()))) else '/')"},
    {"in-scope-prefixes", "node", {}, "= ($a treat as element())/namespace::* ! name()"},
    {"namespace-uri-for-prefix",
     "text node",
     {},
     "= ($b treat as element())/namespace::*[name() = $a][1] ! xs:anyURI(.)"},
    {"resolve-QName",
     "string? node",
     {},
     "= $a ! QName(namespace-uri-for-prefix(substring-before(., ':'), $b), .)"},
    {"serialize",
     "item*",
     {},
     "= if ($a instance of node()*) then string-join($a ! own_serialize(. treat as node())) else "
     "string-join($a, ' ')"},
    {"parse-xml", "string?", {}, "= $a ! own_parse-xml(string(.), false())"},
    {"parse-xml-fragment", "string?", {}, "= $a ! own_parse-xml(string(.), true())"},

    // Sequences
    {"data", ". anyAtomicType*", {}, "= $a"},
    {"empty", "item*", {}, "= not(exists($a))"},
    {"head", "item*", {}, "= $a[1]"},
    {"tail", "item*", "same*"},
    {"unordered", "item*", {}, "= $a"},
    {"trace", "item* | string", {}, "= $a"},
    {"insert-before", "item* integer item*", "item*"},
    {"remove", "item* integer", "same*"},
    {"reverse", "item*", "same*"},
    {"subsequence", "item* double | double", "same*"},
    {"index-of", "anyAtomicType* anyAtomicType | collation", "integer*"},
    {"distinct-values", "anyAtomicType* | collation", "same*"},
    {"deep-equal", "item* item* | collation", {}, "= own_deep-equal($a, $b)"},
    {"sort", "item* | collation", {}, "= own_sort-by($a, data($a))"},
    {"sum", "anyAtomicType* | anyAtomicType?", "total"},
    {"avg", "anyAtomicType*", {}, "= if (exists($a)) then sum($a) div count($a) else ()"},
    {"min", "anyAtomicType* | collation", "extreme"},
    {"max", "anyAtomicType* | collation", "extreme"},
    {"error", "| QName? string item*", "none"},

    // Numbers
    {"abs", "numeric?", "number~"},
    {"ceiling", "numeric?", "number~"},
    {"floor", "numeric?", "number~"},
    {"round", "numeric? | integer", "number~"},
    {"round-half-to-even", "numeric? | integer", "number~"},
    {"format-number", "numeric? string | string?", "string"},
    {"format-integer", "integer? string | string?", "string"},
    {"math:pi", "", {}, "= 3.141592653589793e0"},
    {"math:exp", "double?", "double~"},
    {"math:exp10", "double?", "double~"},
    {"math:log", "double?", "double~"},
    {"math:log10", "double?", "double~"},
    {"math:sqrt", "double?", "double~"},
    {"math:sin", "double?", "double~"},
    {"math:cos", "double?", "double~"},
    {"math:tan", "double?", "double~"},
    {"math:asin", "double?", "double~"},
    {"math:acos", "double?", "double~"},
    {"math:atan", "double?", "double~"},
    {"math:pow", "double? double", "double~"},
    {"math:atan2", "double double", "double", {}, Function::math_atan2},

    // Strings
    {"string-length", "text", "count", {}, Function::string_length},
    {"string-length", "", {}, "= string-length(string())"},
    {"normalize-space", "text", "string", {}, Function::normalize_space},
    {"normalize-space", "", {}, "= normalize-space(string())"},
    {"starts-with", "text text | collation", "boolean", {}, Function::starts_with},
    {"ends-with", "text text | collation", "boolean", {}, Function::ends_with},
    {"contains", "text text | collation", "boolean", {}, Function::contains},
    {"substring-before", "text text | collation", "string", {}, Function::substring_before},
    {"substring-after", "text text | collation", "string", {}, Function::substring_after},
    {"substring", "text double | double", "string", {}, Function::substring},
    {"translate", "text string string", "string", {}, Function::translate},
    {"lower-case", "text", "string", {}, Function::lower_case},
    {"upper-case", "text", "string", {}, Function::upper_case},
    {"string-join", "anyAtomicType* | string", "string"},
    {"codepoints-to-string", "integer*", "string"},
    {"string-to-codepoints", "text", "integer*"},
    {"normalize-unicode", "text | string", "string"},
    {"compare", "string? string? | collation", "integer~"},
    {"codepoint-equal", "string? string?", {}, "= $a eq $b"},
    {"contains-token",
     "string* string | collation",
     {},
     "= tokenize(string-join($a, ' ')) = normalize-space($b)"},
    {"matches", "text string | string", "boolean"},
    {"replace", "text string string | string", "string"},
    {"tokenize", "text | string string", "string*"},
    {"analyze-string", "text string", {}, "= analyze-string($a, $b, '')"},
    {"analyze-string", "text string string", {}, "= own_analyze-string($a, $b, $c)"},
    {"default-collation", "", {}, "= 'http://www.w3.org/2005/xpath-functions/collation/codepoint'"},
    {"default-language", "", {}, "= xs:language('en')"},

    {"xs:NMTOKENS", "string?", {}, "= $a ! (one-or-more(tokenize(.)) ! xs:NMTOKEN(.))"},
    {"xs:IDREFS", "string?", {}, "= $a ! (one-or-more(tokenize(.)) ! xs:IDREF(.))"},
    {"xs:ENTITIES", "string?", {}, "= $a ! (one-or-more(tokenize(.)) ! xs:ENTITY(.))"},

    // Names, URIs and files
    {"QName", "text string", "QName"},
    {"prefix-from-QName", "QName?", "NCName?"},
    {"local-name-from-QName", "QName?", "NCName~"},
    {"namespace-uri-from-QName", "QName?", "anyURI~"},
    {"resolve-uri", "string?", {}, "= resolve-uri($a, static-base-uri())"},
    {"resolve-uri", "string? string", "anyURI~"},
    {"encode-for-uri", "text", "string"},
    {"iri-to-uri", "text", "string"},
    {"escape-html-uri", "text", "string"},
    {"environment-variable", "string", {}, "= ()"},
    {"available-environment-variables", "", {}, "= ()"},

    // Dates, times and durations
    {"years-from-duration", "duration?", "integer~", "year"},
    {"months-from-duration", "duration?", "integer~", "month"},
    {"days-from-duration", "duration?", "integer~", "day"},
    {"hours-from-duration", "duration?", "integer~", "hours"},
    {"minutes-from-duration", "duration?", "integer~", "minutes"},
    {"seconds-from-duration", "duration?", "decimal~", "seconds"},
    {"year-from-dateTime", "dateTime?", "integer~", "year"},
    {"month-from-dateTime", "dateTime?", "integer~", "month"},
    {"day-from-dateTime", "dateTime?", "integer~", "day"},
    {"hours-from-dateTime", "dateTime?", "integer~", "hours"},
    {"minutes-from-dateTime", "dateTime?", "integer~", "minutes"},
    {"seconds-from-dateTime", "dateTime?", "decimal~", "seconds"},
    {"timezone-from-dateTime", "dateTime?", "dayTimeDuration?", "timezone"},
    {"year-from-date", "date?", "integer~", "year"},
    {"month-from-date", "date?", "integer~", "month"},
    {"day-from-date", "date?", "integer~", "day"},
    {"timezone-from-date", "date?", "dayTimeDuration?", "timezone"},
    {"hours-from-time", "time?", "integer~", "hours"},
    {"minutes-from-time", "time?", "integer~", "minutes"},
    {"seconds-from-time", "time?", "decimal~", "seconds"},
    {"timezone-from-time", "time?", "dayTimeDuration?", "timezone"},
    {"adjust-dateTime-to-timezone", "dateTime? | dayTimeDuration?", "dateTime~", "adjust-to-timezone"},
    {"adjust-date-to-timezone", "date? | dayTimeDuration?", "date~", "adjust-to-timezone"},
    {"adjust-time-to-timezone", "time? | dayTimeDuration?", "time~", "adjust-to-timezone"},
    {"dateTime", "date? time?", "dateTime~"},
    {"current-dateTime", "", "dateTimeStamp"},
    {"current-date", "", {}, "= xs:date(current-dateTime())"},
    {"current-time", "", {}, "= xs:time(current-dateTime())"},
    {"implicit-timezone", "", "dayTimeDuration"},
    {"format-dateTime", "dateTime? string", "string~", "format-moment"},
    {"format-date", "date? string", "string~", "format-moment"},
    {"format-time", "time? string", "string~", "format-moment"},
    {"format-dateTime", "dateTime? string text text text", "string~", "format-moment"},
    {"format-date", "date? string text text text", "string~", "format-moment"},
    {"format-time", "time? string text text text", "string~", "format-moment"},
    {"parse-ietf-date", "string?", "dateTime~"},
    {"timestamp", "text | string", "double", {}, Function::timestamp},
};

constexpr std::string_view special_names =
    "true false not boolean exists count position last string number concat zero-or-one one-or-more "
    "exactly-one "
    "current key regex-group doc doc-available document static-base-uri unparsed-text unparsed-text-lines "
    "unparsed-text-available system-property function-available";

/// The name without its prefix, if the function is in that namespace.
std::optional<std::string_view> local_name_in(std::string_view uri, std::string_view name) {
  if (uri != (name.starts_with("math:") ? math_namespace
              : name.starts_with("xs:") ? schema_namespace
                                        : functions_namespace))
    return std::nullopt;
  return name.substr(name.find(':') + 1);
}

bool is_among_words(std::string_view words, std::string_view name) {
  return std::ranges::count(split_words(words), name) > 0;
}

}  // namespace

std::pair<std::size_t, std::size_t> arity_of(const LibraryFunction& function) {
  const std::vector<std::string> words = split_words(function.parameters);
  const auto mark =
      std::ranges::find_if(words, [](const std::string& word) { return word == "|" || word == "."; });
  return {mark - words.begin(), words.size() - (mark == words.end() ? 0 : 1)};
}

std::vector<const LibraryFunction*> find_functions(std::string_view uri, std::string_view name) {
  std::vector<const LibraryFunction*> found;
  for (const LibraryFunction& function : library) {
    if (function.name.ends_with(name) && local_name_in(uri, function.name) == name)
      found.push_back(&function);
  }
  return found;
}

std::vector<std::string> library_names(std::string_view uri) {
  std::vector<std::string> names = split_words(uri == functions_namespace ? special_names : "");
  for (const LibraryFunction& function : library) {
    if (const auto local = local_name_in(uri, function.name)) names.emplace_back(*local);
  }
  return names;
}

bool is_library_name(std::string_view uri, std::string_view name) {
  return std::ranges::count(library_names(uri), name) > 0;
}

std::string_view why_unsupported(std::string_view uri, std::string_view name) {
  if (uri == "http://www.w3.org/2005/xpath-functions/map")
    return "maps are not supported; put a table in a file, and read that with doc()";
  if (uri == "http://www.w3.org/2005/xpath-functions/array")
    return "arrays are not supported; use a sequence, such as (1, 2)";
  if (uri != functions_namespace) return "";
  if (is_among_words("for-each for-each-pair filter fold-left fold-right apply function-lookup function-name "
                     "function-arity",
                     name))
    return "function items are not supported; use 'for' or a predicate";
  if (is_among_words(
          "parse-json json-doc json-to-xml xml-to-json random-number-generator transform load-xquery-module",
          name))
    return "it works on maps, which are not supported";
  if (is_among_words("collection uri-collection", name))
    return "give the files to --collection, or read each with doc()";
  if (is_among_words("current-group current-grouping-key", name))
    return "use distinct-values() and a predicate";
  return name == "collation-key" ? "only the Unicode codepoint collation is supported" : "";
}

SequenceType parse_library_type(std::string_view type) {
  const std::string_view name = type.substr(0, type.find_first_of("?*+~"));
  const ItemType other = name == "node" ? ItemType::node : name == "none" ? ItemType::none : ItemType::item;
  return {find_atomic_type(name).value_or(other), type.ends_with('?') || type.ends_with('*'),
          type.ends_with('*') || type.ends_with('+')};
}

}  // namespace xcsl::plan::xpath3
