// Builds the tree of a rules file with Expat. It reads nothing but that file: a DOCTYPE's external subset is
// passed over, and an entity that only it could declare is an error, where Expat alone would drop it.

#include "plan/source/xml_parser.hpp"

#include <expat.h>
#include <fmt/core.h>

#include <exception>
#include <map>
#include <set>
#include <utility>

#include "plan/xpath/item_type.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t max_element_depth = 200;
constexpr std::size_t max_file_size = std::size_t{1} << 30U;
constexpr char namespace_separator = '\x01';

template <typename Named>
void set_name(Named& named, std::string_view expanded) {
  const std::size_t separator = expanded.find(namespace_separator);
  if (separator != std::string_view::npos) named.uri = expanded.substr(0, separator);
  named.name = expanded.substr(separator + 1);
}

/// Where the value of each attribute starts in a start tag, leaving out namespace declarations.
std::vector<std::size_t> value_offsets(std::string_view tag) {
  std::vector<std::size_t> offsets;
  for (std::size_t at = tag.find_first_of(" \t\r\n"); at < tag.size();) {
    const std::size_t quote = tag.find_first_of("'\"", at);
    if (quote == std::string_view::npos) break;
    const std::string_view lead = trim(tag.substr(at, quote - at));
    if (lead.substr(0, name_length(lead)) != "xmlns") offsets.push_back(quote + 1);
    at = std::min(tag.find(tag[quote], quote + 1), tag.size()) + 1;
  }
  return offsets;
}

/// `rest` starts where Expat found no token.
std::string explain_token(std::string_view rest) {
  const std::uint32_t found = rest.empty() ? ' ' : decode_utf8(rest).character;
  if (found > '~' || !is_xml_character(found)) {
    return fmt::format("not well-formed XML: the character U+{:04X} cannot stand here; {}", found,
                       is_xml_character(found) ? "use plain spaces and quotes in a tag" : "remove it");
  }
  return fmt::format("not well-formed XML; {}in an expression or a message, write < as &lt; and & as &amp;",
                     rest.starts_with('<') ? "check the quotes, and " : "");
}

class TreeBuilder {
 public:
  explicit TreeBuilder(const SourceFile& file)
      : file_(file), parser_(XML_ParserCreateNS("UTF-8", namespace_separator), XML_ParserFree) {
    if (!parser_) throw std::bad_alloc();
    open_.emplace_back().prefixes =
        std::make_shared<const std::vector<Prefix>>(1, Prefix{"xml", std::string(xml_namespace)});
    XML_Parser parser = parser_.get();
    XML_SetUserData(parser, this);
    XML_SetElementHandler(parser, handler<&TreeBuilder::start>, handler<&TreeBuilder::end>);
    XML_SetCharacterDataHandler(parser, handler<&TreeBuilder::text>);
    XML_SetStartNamespaceDeclHandler(parser, handler<&TreeBuilder::declare_prefix>);
    XML_SetEntityDeclHandler(parser, handler<&TreeBuilder::declare_entity>);
    XML_SetAttlistDeclHandler(parser, handler<&TreeBuilder::declare_attribute>);
    XML_SetSkippedEntityHandler(parser, handler<&TreeBuilder::skip_entity>);
    XML_SetExternalEntityRefHandler(
        parser, [](XML_Parser, const char*, const char*, const char*, const char*) -> int {
          return XML_STATUS_ERROR;
        });
  }

  XmlNode build() {
    if (trim(file_.content).empty()) fail({file_.path}, "the rules file is empty");
    if (file_.content.size() > max_file_size) fail({file_.path}, "a rules file may have at most 1 GiB");
    const auto size = static_cast<int>(file_.content.size());
    const bool parsed = XML_Parse(parser_.get(), file_.content.data(), size, XML_TRUE) == XML_STATUS_OK;
    if (failure_) std::rethrow_exception(failure_);
    if (!parsed) fail(place(), explain(XML_GetErrorCode(parser_.get())));
    return std::move(open_.front().children.front());
  }

 private:
  /// Calls a method from Expat, whose frames no exception may cross.
  template <auto method, typename... Arguments>
  static void handler(void* data, Arguments... arguments) {
    auto& self = *static_cast<TreeBuilder*>(data);
    if (self.failure_) return;
    try {
      (self.*method)(arguments...);
    } catch (...) {
      self.failure_ = std::current_exception();
      XML_StopParser(self.parser_.get(), XML_FALSE);
    }
  }

  std::size_t offset() const {
    return static_cast<std::size_t>(std::max<XML_Index>(XML_GetCurrentByteIndex(parser_.get()), 0));
  }

  SourcePlace place() const {
    return {file_.path, XML_GetCurrentLineNumber(parser_.get()),
            XML_GetCurrentColumnNumber(parser_.get()) + 1};
  }

  XmlNode new_node() const {
    return {.file = &file_,
            .line = XML_GetCurrentLineNumber(parser_.get()),
            .column = XML_GetCurrentColumnNumber(parser_.get()) + 1};
  }

  void start(const char* name, const char** attributes) {
    if (passed_depth_ > 0 || (is_in_xsd() && name == annotation_name_)) {
      ++passed_depth_;
      return;
    }
    if (open_.size() > max_element_depth) {
      fail(place(), fmt::format("elements nest more than {} deep", max_element_depth));
    }
    XmlNode node = new_node();
    set_name(node, name);
    node.text.append("", file_, offset());
    node.prefixes = open_.back().prefixes;
    if (!declared_.empty()) {
      declared_.insert(declared_.begin(), node.prefixes->begin(), node.prefixes->end());
      node.prefixes = std::make_shared<const std::vector<Prefix>>(std::exchange(declared_, {}));
    }
    const std::string_view tag =
        std::string_view(file_.content)
            .substr(offset(), static_cast<std::size_t>(XML_GetCurrentByteCount(parser_.get())));
    check_entities(tag);
    const std::vector<std::size_t> offsets = value_offsets(tag);
    for (std::size_t i = 0; attributes[2 * i]; ++i) {
      XmlAttribute& attribute = node.attributes.emplace_back();
      set_name(attribute, attributes[2 * i]);
      attribute.value.append(attributes[2 * i + 1], file_, offset() + (i < offsets.size() ? offsets[i] : 0));
    }
    open_.push_back(std::move(node));
  }

  void end(const char* /*name*/) {
    if (passed_depth_ > 0) {
      --passed_depth_;
      return declared_.clear();
    }
    XmlNode node = std::move(open_.back());
    open_.pop_back();
    open_.back().children.push_back(std::move(node));
  }

  bool is_in_xsd() const { return open_.size() > 1 && open_[1].uri == schema_namespace; }

  void text(const char* data, int length) {
    if (passed_depth_ > 0 || (is_in_xsd() && trim({data, static_cast<std::size_t>(length)}).empty())) return;
    std::vector<XmlNode>& siblings = open_.back().children;
    if (siblings.empty() || !siblings.back().is_text()) siblings.push_back(new_node());
    siblings.back().text.append({data, static_cast<std::size_t>(length)}, file_, offset());
  }

  void declare_prefix(const char* prefix, const char* uri) {
    declared_.push_back({prefix ? prefix : "", uri ? uri : ""});
  }

  void declare_entity(const char* name, int is_parameter, const char* value, int length, const char* /*base*/,
                      const char* /*system_id*/, const char* /*public_id*/, const char* /*notation*/) {
    if (is_parameter == 0) unchecked_entities_.try_emplace(name, value ? std::string(value, length) : "");
  }

  void declare_attribute(const char* /*element*/, const char* /*name*/, const char* /*type*/,
                         const char* default_value, int /*is_required*/) {
    if (!default_value) return;
    const std::string_view literal = std::string_view(file_.content).substr(offset());
    check_entities(literal.substr(0, literal.find(literal.front(), 1)));
  }

  void skip_entity(const char* name, int is_parameter) {
    if (is_parameter == 0) undeclared(name);
  }

  [[noreturn]] void undeclared(std::string_view entity) const {
    fail(place(),
         fmt::format("the entity &{}; is not declared in this file; write the character itself", entity));
  }

  /// Follows the references in `markup` through the values of entities.
  void check_entities(std::string_view markup) {
    if (markup.find('&') == std::string_view::npos) return;
    for (std::vector<std::string> pending{std::string(markup)}; !pending.empty();) {
      const std::string text = std::move(pending.back());
      pending.pop_back();
      for (std::size_t at = 0; (at = text.find('&', at)) != std::string::npos;) {
        ++at;
        const std::string name = text.substr(at, name_length(std::string_view(text).substr(at)));
        if (name.empty() || !checked_entities_.insert(name).second) continue;
        const auto declaration = unchecked_entities_.extract(name);
        if (!declaration) undeclared(name);
        pending.push_back(declaration.mapped());
      }
    }
  }

  std::string explain(XML_Error error) const {
    const std::string_view rest =
        std::string_view(file_.content).substr(std::min(offset(), file_.content.size()));
    const XmlNode& open = open_.back();
    switch (error) {
      case XML_ERROR_EXTERNAL_ENTITY_HANDLING:
        return "a rules file cannot use an external entity; paste its text in";
      case XML_ERROR_UNDEFINED_ENTITY:
        return "an entity here is not declared in this file; write the character itself";
      case XML_ERROR_TAG_MISMATCH:
        return fmt::format("this end tag does not close <{}>, from line {}", open.name, open.line);
      case XML_ERROR_NO_ELEMENTS:
        if (open.name.empty()) break;
        return fmt::format("the file ends inside <{}>, from line {}", open.name, open.line);
      case XML_ERROR_INVALID_TOKEN:
        if (open.name.empty())
          return "this is not XML; rules are an XML Schema, a DTD, XCSL, Schematron or XTC";
        return explain_token(rest);
      default: break;
    }
    return fmt::format("not well-formed XML: {}", XML_ErrorString(error));
  }

  const SourceFile& file_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_;
  std::vector<XmlNode> open_;  // the first stands for the document
  const std::string annotation_name_ = fmt::format("{}{}annotation", schema_namespace, namespace_separator);
  std::size_t passed_depth_ = 0;  // in an annotation
  std::vector<Prefix> declared_;
  std::map<std::string, std::string> unchecked_entities_;
  std::set<std::string> checked_entities_{"amp", "apos", "gt", "lt", "quot"};
  std::exception_ptr failure_;
};

}  // namespace

XmlNode parse_xml(const SourceFile& file) { return TreeBuilder(file).build(); }

}  // namespace xcsl::plan
