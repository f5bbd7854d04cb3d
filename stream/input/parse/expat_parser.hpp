#pragma once

#include <exception>
#include <memory>
#include <set>
#include <string>
#include <string_view>

#include "stream/input/parse/doctype_builder.hpp"
#include "stream/input/parse/dtd_locator.hpp"
#include "stream/input/parse/escaped_text.hpp"
#include "stream/input/parse/source.hpp"
#include "stream/input/scan/dtd.hpp"
#include "stream/input/scan/event_builder.hpp"
#include "stream/input/scan/window.hpp"
#include "stream/input/text/encoding.hpp"

struct XML_ParserStruct;
struct XML_cp;

namespace xcsl::stream::input {

/// What the start of a document says about it, to explain an error later.
struct DocumentTraits {
  bool is_xml_1_1 = false;
  bool is_html = false;
  bool has_whole_doctype = false;
  bool has_ignored_doctype = false;
  bool has_root = false;
};

/// Reads one document from the window with Expat. Between tokens inside the root, the scanner may take over
/// for any stretch; `resume` then brings Expat up to date. Namespaces are left to the EventBuilder.
class ExpatParser {
 public:
  ExpatParser(Source& source, const Encoding& encoding, const Window& window, EventBuilder& builder,
              buffer::Budget& budget, Offset start);
  ~ExpatParser();

  /// Parses the window from `fed()` to `end`. Returns Expat's error code, which is 0 for none.
  int parse(Offset end, bool is_last);
  /// Goes on at `offset`, with the builder's open elements, and perhaps in a CDATA section.
  void resume(Offset offset, bool in_cdata);

  /// Goes on at `offset`, as if the DOCTYPE before it were white space.
  void pass_over_doctype(Offset offset);

  Offset fed() const { return fed_; }
  /// The start of what is not parsed yet; after an error or an exception, its place.
  Offset cursor() const { return cursor_; }
  bool is_between_tokens() const { return cursor_ == fed_ && !in_cdata_; }
  bool in_cdata() const { return in_cdata_; }
  bool in_doctype() const { return in_doctype_; }

  /// Only Expat can tell which attributes are not as they are written.
  bool checks_standalone() const {
    return is_standalone_ && has_dtd_ && builder_.sink().wants().declarations;
  }
  Dtd& dtd() { return dtd_; }
  const DocumentTraits& traits() const { return traits_; }
  const InputOptions& options() const { return source_.options; }
  /// The cause, and that with the remedy.
  std::string describe_undeclared(std::string_view entity) const;
  std::string explain_undeclared(std::string_view entity) const;

 private:
  struct Handlers;
  class EntityFile;
  struct Free {
    void operator()(XML_ParserStruct* parser) const;
  };
  using Handle = std::unique_ptr<XML_ParserStruct, Free>;

  int give(XML_ParserStruct* parser, std::string_view text, bool is_last);
  void give_unheard(std::string_view text);
  /// Of the event, or of so many of its bytes on.
  Offset event_offset(int bytes_on = 0) const;
  std::string_view unescaped(const char* name) { return plan::unescape_name(name, name_); }
  Position event_position() const { return window_.position(event_offset()); }
  void note_node_end();
  std::string_view current_markup();
  void refuse_undeclared(std::string_view markup);
  void limit_expansion();
  void read_entity_file(const char* context, std::string_view base, std::string_view system_id);
  void read_dtd_file(const std::string& path);
  plan::SourcePlace place_in_dtd() const;
  void announce_doctype();

  // Expat's events.
  void on_declaration(const char* version, const char* label, int standalone);
  void on_doctype(const char* name, const char* system_id, const char* public_id, int has_internal_subset);
  void on_doctype_end();
  void on_entity(const char* name, int is_parameter, const char* value, int size, const char* base,
                 const char* system_id, const char* public_id, const char* notation);
  void on_element(const char* name, const XML_cp* model);
  void on_notation(const char* name, const char* base, const char* system_id, const char* public_id);
  void on_attribute(const char* element, const char* name, const char* type, const char* value, int required);
  void on_external(const char* context, const char* base, const char* system_id, const char* public_id);
  void on_skipped(const char* name, int is_parameter);
  void on_start(const char* name, const char** attributes);
  void on_end(const char* name);
  void on_text(const char* text, int size);
  void on_cdata();
  void on_cdata_end() { in_cdata_ = false; }
  void on_comment(const char* content);
  void on_instruction(const char* target, const char* content);
  void on_markup(const char* text, int size);

  Source& source_;
  const Encoding& encoding_;
  const Window& window_;
  EventBuilder& builder_;
  buffer::Budget& budget_;
  Dtd dtd_;
  DtdLocator locator_;
  DoctypeBuilder doctype_;
  Handle parser_;
  XML_ParserStruct* active_ = nullptr;  // `parser_`, or that of the DTD file being read
  std::exception_ptr failure_;

  Offset fed_;
  Offset cursor_;
  Offset outer_node_end_ = 0;             // of the last child of the document
  EscapedText given_;                     // which ends at `fed_`
  std::string name_;                      // unescaped
  buffer::Vector<const Spelling*> open_;  // as Expat knows them
  buffer::Bytes unheard_;
  bool is_muted_ = false;
  std::string_view markup_;

  DocumentTraits traits_;
  std::string system_id_;
  std::string subset_path_;
  unsigned open_dtd_files_ = 0;
  unsigned open_entity_files_ = 0;
  std::set<std::string> entity_files_;
  std::uint64_t entity_bytes_ = 0;  // of those, each counted once
  std::uint64_t entity_rereads_ = 0;
  bool is_standalone_ = false;
  bool has_dtd_ = false;
  bool has_parameter_entities_ = false;
  bool in_doctype_ = false;
  bool in_cdata_ = false;
};

}  // namespace xcsl::stream::input
