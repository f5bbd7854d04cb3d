// Reads tags, text, references, CDATA, comments and instructions by jumping between the stops of the
// TextIndex, and decodes only what the sink wants. It never judges: at anything else, odd or wrong, it stops
// before the token and delivers nothing of it. `<row id="7">a &amp; b</row>` is read once Expat has seen
// `row` and `id`; a new name, an entity with markup and `</wrong>` are left to Expat.
//
// It holds one tag's decoded values. Compared with Expat by tests/input/scanner_test.cpp and by
// tests/fuzz/scanner_fuzzer.cpp.

#include "stream/input/scan/scanner.hpp"

#include <algorithm>
#include <cstring>

#include "plan/xml/characters.hpp"
#include "stream/input/text/lanes.hpp"

namespace xcsl::stream::input {
namespace {

/// The longest name or reference that is waited for when the text ends in it.
constexpr std::size_t longest_wait = 256;

constexpr auto name_bytes = [] {
  std::array<bool, 256> table{};
  for (std::size_t byte = 0; byte < table.size(); ++byte) table[byte] = is_name_byte(static_cast<char>(byte));
  return table;
}();

template <class Lanes>
[[gnu::always_inline]] inline bool matches(const char* text, const ShortText& pattern) {
  std::uint64_t equal = 0;
#pragma GCC unroll 2
  for (std::size_t at = 0; at < sizeof pattern.bytes; at += sizeof(Lanes)) {
    Lanes found, wanted;
    std::memcpy(&found, text + at, sizeof(Lanes));
    std::memcpy(&wanted, pattern.bytes.data() + at, sizeof(Lanes));
    equal |= bits(found == wanted) << at;
  }
  return (pattern.mask & ~static_cast<std::uint32_t>(equal)) == 0;
}

/// What a reference stands for.
struct Replacement {
  std::string_view text;
  std::size_t size = 0;  // of the reference; 0 if the scanner does not know it
};

}  // namespace

/// One call of `scan`. Places are indexes into the window, whose zero padding ends every loop over bytes.
/// A function that reads a token returns its end, or `stopped`.
class Scanner::Run {
 public:
  Run(Scanner& scanner, Offset& offset, const Dtd& dtd)
      : scanner_(scanner),
        builder_(scanner.builder_),
        sink_(builder_.sink()),
        dtd_(dtd),
        index_(scanner.window_.index()),
        start_(scanner.window_.start()),
        end_(scanner.window_.end() - start_),
        has_returns_(scanner.window_.traits().has_carriage_return),
        offset_(offset),
        at_(offset - start_) {}
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;
  ~Run() { offset_ = start_ + at_; }

  [[gnu::flatten]] Stop read_portably() { return read<Bytes16>(); }
#ifdef XCSL_AVX2
  [[XCSL_AVX2, gnu::flatten]] Stop read_with_avx2() { return read<Bytes32>(); }
#endif

 private:
  static constexpr std::size_t stopped = 0;

  template <class Lanes>
  [[gnu::always_inline]] Stop read() {
    const char* const text = index_.text;
    std::size_t at = at_;
    if (scanner_.in_cdata_) {
      at = cdata(at);
      if (at == stopped) return stop_;
    }
    Guess* guess = &builder_.innermost().spelling->first_child;
    do {
      const std::size_t stop = TextIndex::next(index_.text_stops, at);
      if (text[stop] != '<') {
        at = text_and_reference(at, stop);
        continue;
      }
      if (sink_.wants().text && stop != at) deliver_text(at, stop);
      at_ = stop;
      if (text[stop + 1] == '/') {
        at = end_tag<Lanes>(text, stop, guess);
      } else if (text[stop + 1] != '!' && text[stop + 1] != '?') [[likely]] {
        at = start_tag<Lanes>(text, stop, guess);
      } else {
        at = text[stop + 1] == '!' ? comment_or_cdata(stop) : instruction(stop);
      }
    } while (at != stopped);
    return stop_;
  }

  /// Stops at a token that went wrong at `at`: for more text if it may only be cut, and otherwise for Expat.
  [[gnu::noinline]] std::size_t give_up(std::size_t at) {
    const bool may_be_cut = end_ - at < longest_wait && span(at, end_).find('>') == std::string_view::npos;
    stop_ = may_be_cut ? Stop::needs_more : Stop::needs_expat;
    return stopped;
  }

  std::string_view span(std::size_t from, std::size_t to) const { return {index_.text + from, to - from}; }

  [[gnu::always_inline]] std::size_t skip_space(std::size_t at) const {
    while (is_space(index_.text[at])) ++at;
    return at;
  }

  // Names

  std::string_view name_at(std::size_t at) const {
    std::size_t end = at;
    while (name_bytes[byte_at(index_.text + end)]) ++end;
    return span(at, end);
  }

  /// The known name at `at`, or null, when the first guess was wrong. It becomes the first guess.
  [[gnu::noinline]] Spelling* look_up(std::size_t at, Guess& guess) const {
    const auto is_here = [&](const Spelling* name) {
      return matches<Bytes16>(index_.text + at, name->pattern) &&
             !name_bytes[byte_at(index_.text + at + name->pattern.size)];
    };
    if (is_here(guess[0])) return guess[0];
    Spelling* name = is_here(guess[1]) ? guess[1] : builder_.find(name_at(at));
    if (name != nullptr) guess = {name, guess[0]};
    return name;
  }

  // Tags

  /// STag ::= '<' Name (S Attribute)* S? '>'    EmptyElemTag ::= '<' Name (S Attribute)* S? '/>'
  template <class Lanes>
  [[gnu::always_inline]] std::size_t start_tag(const char* text, const std::size_t open, Guess*& guess) {
    Spelling* element = guess->front();
    std::size_t at = open + 1 + element->pattern.size;
    if (!matches<Lanes>(text + open + 1, element->pattern) || name_bytes[byte_at(text + at)]) [[unlikely]] {
      element = look_up(open + 1, *guess);
      if (element == nullptr) return give_up(open + 1);
      at = open + 1 + element->text.size();
    }
    builder_.begin_tag();
    if (text[at] != '>') {
      at = attributes<Lanes>(text, at, &element->first_attribute);
      if (at == stopped) return stopped;
    }
    if (element->declared != nullptr) [[unlikely]] {
      apply_declarations(*element);
    }
    builder_.open(*element, index_.position(open), start_ + open);
    if (holds_values_) [[unlikely]] {
      release_values();
    }
    if (text[at] == '>') {
      guess = &element->first_child;
      return at + 1;
    }
    builder_.close();
    guess = &element->next_sibling;
    return at + 2;
  }

  /// (S Attribute)* S?, up to the `>` or `/>`.
  template <class Lanes>
  [[gnu::always_inline]] std::size_t attributes(const char* text, std::size_t at, Guess* guess) {
    do {
      Spelling* name = guess->front();
      if (matches<Lanes>(text + at, name->lead_in)) [[likely]] {
        at += name->lead_in.size;
      } else {
        const std::size_t space = std::exchange(at, skip_space(at));
        if (text[at] == '>' || (text[at] == '/' && text[at + 1] == '>')) break;
        at = lead_in(space, at, *guess);
        if (at == stopped) return stopped;
        name = guess->front();
      }
      if (builder_.tag_has(*name)) [[unlikely]] {
        return give_up(at);
      }
      guess = &name->next_attribute;
      const std::size_t stop = TextIndex::next(index_.value_stops, at);
      if (text[stop] == text[at - 1]) [[likely]] {
        builder_.add_attribute(*name, {text + at, stop - at});
        at = stop + 1;
      } else {
        at = rich_value(*name, at, stop);
        if (at == stopped) return stopped;
      }
    } while (text[at] != '>' && std::memcmp(text + at, "/>", 2) != 0);
    return at;
  }

  /// S Name S? '=' S? and a quote, where the name starts at `at`. The name becomes the first guess.
  [[gnu::noinline]] std::size_t lead_in(const std::size_t space, std::size_t at, Guess& guess) {
    Spelling* const name = at == space ? nullptr : look_up(at, guess);
    if (name == nullptr || name->role == Spelling::Role::unmet) return give_up(at);
    if (matches<Bytes16>(index_.text + space, name->lead_in)) return space + name->lead_in.size;
    at = skip_space(at + name->text.size());
    if (index_.text[at] != '=') return give_up(at);
    at = skip_space(at + 1);
    if (index_.text[at] != '"' && index_.text[at] != '\'') return give_up(at);
    name->lead_in.learn(span(space, at + 1));
    return at + 1;
  }

  /// A value with references, line ends, tabs or the other quote, the first of them at `stop`.
  [[gnu::noinline]] std::size_t rich_value(Spelling& name, std::size_t at, std::size_t stop) {
    const char* const text = index_.text;
    const char quote = text[at - 1];
    const bool wanted = name.role != Spelling::Role::unread;
    buffer::Bytes& value = scanner_.scratch_;
    value.clear();
    for (; text[stop] != quote; stop = TextIndex::next(index_.value_stops, at)) {
      Replacement replacement{span(stop, stop + 1), 1};
      if (text[stop] == '&') {
        replacement = reference(stop);
        if (replacement.size == 0) return give_up(stop);
      } else if (is_space(text[stop])) {
        replacement = {" ", text[stop] == '\r' && text[stop + 1] == '\n' ? 2U : 1U};
      } else if (text[stop] == '<' || stop == end_) {
        return give_up(stop);
      }
      if (wanted) {
        value.append(span(at, stop));
        value.append(replacement.text);
      }
      at = stop + replacement.size;
    }
    if (wanted) value.append(span(at, stop));
    builder_.add_attribute(name, wanted ? hold(value.view()) : "");
    return stop + 1;
  }

  std::string_view hold(std::string_view value) {
    if (value.empty()) return "";
    holds_values_ = true;
    return scanner_.values_.copy(value);
  }

  [[gnu::noinline]] void release_values() {
    scanner_.values_.clear();
    holds_values_ = false;
  }

  [[gnu::noinline]] void apply_declarations(const Spelling& element) {
    for (const DeclaredAttribute* declared = element.declared; declared != nullptr;
         declared = declared->next) {
      Spelling& name = *declared->attribute;
      if (Attribute* given = builder_.kept(name); given != nullptr && declared->is_tokenized) {
        given->value = collapse_spaces(given->value);
      } else if (declared->default_value && !builder_.tag_has(name)) {
        builder_.meet_attribute(name);
        builder_.add_attribute(name, *declared->default_value);
      }
    }
  }

  std::string_view collapse_spaces(std::string_view value) {
    if (value.find(' ') == std::string_view::npos) return value;
    buffer::Bytes& collapsed = scanner_.scratch_;
    collapsed.clear();
    for (const char c : value.substr(0, value.find_last_not_of(' ') + 1)) {
      if (c != ' ' || !(collapsed.empty() || collapsed.view().ends_with(' '))) collapsed.put(c);
    }
    return hold(collapsed.view());
  }

  /// ETag ::= '</' Name S? '>'
  template <class Lanes>
  [[gnu::always_inline]] std::size_t end_tag(const char* text, const std::size_t open, Guess*& guess) {
    Spelling& element = *builder_.innermost().spelling;
    std::size_t at = open + 2 + element.text.size();
    if (!matches<Lanes>(text + open + 2, element.pattern) || text[at] != '>' || builder_.depth() == 1)
        [[unlikely]] {
      if (builder_.depth() == 1 || !span(open + 2, end_).starts_with(element.text)) return give_up(open);
      at = skip_space(at);
      if (text[at] != '>') return give_up(at);
    }
    builder_.close();
    guess = &element.next_sibling;
    return at + 1;
  }

  // Text

  [[gnu::always_inline]] Replacement reference(std::size_t at) {
    const char* const text = index_.text + at;
    const auto is = [text](std::string_view whole) {
      return std::memcmp(text, whole.data(), whole.size()) == 0;
    };
    if (is("&lt;")) return {"<", 4};
    if (is("&gt;")) return {">", 4};
    if (is("&amp;")) return {"&", 5};
    if (is("&quot;")) return {"\"", 6};
    if (is("&apos;")) return {"'", 6};
    if (text[1] != '#') return entity(at);
    const auto [character, size] = parse_character_reference(span(at, end_));
    if (size == 0 || !is_xml_character(character)) return {};
    return {{character_.data(), encode_utf8(character_.data(), character)}, size};
  }

  [[gnu::noinline]] Replacement entity(std::size_t at) const {
    const std::string_view name = name_at(at + 1);
    const std::string_view* value =
        index_.text[at + 1 + name.size()] == ';' ? dtd_.plain_entity(name) : nullptr;
    return value != nullptr ? Replacement{*value, name.size() + 2} : Replacement{};
  }

  [[gnu::always_inline]] void deliver(std::string_view piece, std::size_t at) {
    builder_.text(piece, [&] { return index_.position(at); });
  }

  [[gnu::always_inline]] void deliver_text(std::size_t from, std::size_t to) {
    deliver(has_returns_ ? with_line_feeds(span(from, to)) : span(from, to), from);
  }

  [[gnu::noinline]] std::string_view with_line_feeds(std::string_view text) {
    if (text.starts_with("\r\n")) text.remove_prefix(1);  // which spares indentation a copy
    std::size_t found = text.find('\r');
    if (found == std::string_view::npos) return text;
    buffer::Bytes& result = scanner_.scratch_;
    result.clear();
    for (; found != std::string_view::npos; found = text.find('\r')) {
      result.append(text.substr(0, found));
      text.remove_prefix(found + 1);
      if (!text.starts_with('\n')) result.put('\n');
    }
    result.append(text);
    return result.view();
  }

  /// Text that ends at a `stop` other than a tag.
  [[gnu::always_inline]] std::size_t text_and_reference(std::size_t at, std::size_t stop) {
    if (index_.text[stop] != '&') return last_text(at, stop);
    if (sink_.wants().text && stop != at) deliver_text(at, stop);
    const Replacement replacement = reference(stop);
    if (replacement.size == 0) {
      at_ = stop;
      stop_ = Stop::needs_expat;
      return stopped;
    }
    if (sink_.wants().escapes && index_.text[stop + 1] == '#' && is_space(replacement.text[0]))
      sink_.escape();
    if (sink_.wants().text && !replacement.text.empty()) deliver(replacement.text, stop);
    return stop + replacement.size;
  }

  /// Text up to the end of the window or to a stray `]]>`, but for what may belong with the bytes after it.
  [[gnu::noinline]] std::size_t last_text(std::size_t at, std::size_t stop) {
    const std::string_view text = span(at, stop);
    const std::size_t held = text.ends_with("]]")                          ? 2
                             : text.ends_with(']') || text.ends_with('\r') ? 1
                                                                           : cut_character_size(text);
    at_ = stop - held;
    if (sink_.wants().text && at_ != at) deliver_text(at, at_);
    stop_ = stop == end_ ? Stop::needs_more : Stop::needs_expat;
    return stopped;
  }

  [[gnu::noinline]] std::size_t comment_or_cdata(std::size_t open) {
    constexpr std::string_view cdata_start = "<![CDATA[";
    constexpr std::string_view comment_start = "<!--";
    const std::string_view rest = span(open, end_);
    if (rest.starts_with(cdata_start)) {
      if (sink_.wants().escapes) sink_.escape();
      return cdata(open + cdata_start.size());
    }
    if (!rest.starts_with(comment_start)) return give_up(open);
    const std::size_t dashes = rest.find("--", comment_start.size());
    if (dashes == std::string_view::npos) return give_up(end_);
    if (index_.text[open + dashes + 2] != '>') return give_up(open + dashes);
    if (sink_.wants().comments) {
      builder_.comment(with_line_feeds(span(open + comment_start.size(), open + dashes)),
                       index_.position(open));
    }
    return open + dashes + 3;
  }

  /// PI ::= '<?' PITarget (S Char*)? '?>'
  [[gnu::noinline]] std::size_t instruction(std::size_t open) {
    const std::string_view target = name_at(open + 2);
    const bool is_plain = is_letter(index_.text[open + 2]) && !starts_with_any_case(target, "xml") &&
                          std::ranges::all_of(target, [](char c) { return (c & 0x80) == 0; });
    const std::size_t after_target = open + 2 + target.size();
    const std::size_t content = skip_space(after_target);
    const std::size_t size = span(content, end_).find("?>");
    if (!is_plain || size == std::string_view::npos || (content == after_target && size != 0))
      return give_up(open);
    builder_.instruction(target, with_line_feeds(span(content, content + size)), index_.position(open));
    return content + size + 2;
  }

  /// The content of a CDATA section from `at`.
  [[gnu::noinline]] std::size_t cdata(std::size_t at) {
    std::size_t stop = TextIndex::next(index_.text_stops, at);
    while (stop != end_ && index_.text[stop] != '>') stop = TextIndex::next(index_.text_stops, stop + 1);
    scanner_.in_cdata_ = stop == end_;
    if (scanner_.in_cdata_) return last_text(at, stop);
    if (sink_.wants().text && stop - 2 != at) deliver_text(at, stop - 2);
    return stop + 1;
  }

  Scanner& scanner_;
  EventBuilder& builder_;
  DocumentSink& sink_;
  const Dtd& dtd_;
  const TextIndex index_;
  const Offset start_;
  const std::size_t end_;
  const bool has_returns_;
  Offset& offset_;
  std::size_t at_;  // the start of the token being read
  Stop stop_ = Stop::needs_more;
  bool holds_values_ = false;
  std::array<char, 4> character_{};
};

Scanner::Scanner(const Window& window, EventBuilder& builder, buffer::Budget& budget)
    : window_(window), builder_(builder), scratch_(budget), values_(budget) {}

Scanner::Stop Scanner::scan(Offset& offset, const Dtd& dtd) {
  values_.clear();
  Run run(*this, offset, dtd);
#ifdef XCSL_AVX2
  if (usable_vectors() == Vectors::avx2) return run.read_with_avx2();
#endif
  return run.read_portably();
}

}  // namespace xcsl::stream::input
