#include "property/reference.hpp"

#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

#include <memory>

#include "stream/value/number.hpp"

namespace xcsl::tests {
namespace {

template <class T, auto Free>
using Owned = std::unique_ptr<T, std::integral_constant<decltype(Free), Free>>;
using Document = Owned<xmlDoc, xmlFreeDoc>;
using Object = Owned<xmlXPathObject, xmlXPathFreeObject>;

const xmlChar* xml(const char* text) { return reinterpret_cast<const xmlChar*>(text); }

std::string take(xmlChar* text) {
  std::string copy = text != nullptr ? reinterpret_cast<const char*>(text) : "";
  xmlFree(text);
  return copy;
}

Document parse(const std::string& text) {
  xmlSetStructuredErrorFunc(nullptr, [](void* /*user*/, auto /*repeated_id*/) {});
  const int options = XML_PARSE_NOCDATA | XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING;
  Document document(xmlReadMemory(text.data(), static_cast<int>(text.size()), nullptr, nullptr, options));
  if (!document) throw std::runtime_error("libxml2 cannot read " + text);
  // XPath has no node for it, but libxml2 would walk into it.
  if (xmlDtd* const dtd = xmlGetIntSubset(document.get())) {
    xmlUnlinkNode(reinterpret_cast<xmlNode*>(dtd));
    xmlFreeDtd(dtd);
  }
  return document;
}

/// libxml2 writes at most 15 digits of a number.
std::string text_of(xmlXPathObject& value) {
  if (value.type != XPATH_NUMBER) return take(xmlXPathCastToString(&value));
  buffer::Budget budget(4096);
  buffer::Arena arena(budget);
  return std::string(stream::format_number(value.floatval, arena));
}

std::vector<xmlNode*> nodes_of(const Object& value) {
  const xmlNodeSet* const set = value->nodesetval;
  return set != nullptr ? std::vector(set->nodeTab, set->nodeTab + set->nodeNr) : std::vector<xmlNode*>();
}

void string_function(xmlXPathParserContext* call, int /*arguments*/) {
  const Object value(valuePop(call));
  valuePush(call, xmlXPathNewCString(text_of(*value).c_str()));
}

void current_function(xmlXPathParserContext* call, int /*arguments*/) {
  valuePush(call, xmlXPathNewNodeSet(static_cast<xmlNode*>(call->context->userData)));
}

void generate_id_function(xmlXPathParserContext* call, int arguments) {
  const auto nodes = arguments == 0 ? std::vector{call->context->node} : nodes_of(Object(valuePop(call)));
  const std::string id = nodes.empty() ? "" : fmt::format("id{}", static_cast<void*>(nodes[0]));
  valuePush(call, xmlXPathNewCString(id.c_str()));
}

class XPath {
 public:
  explicit XPath(const std::string& text)
      : document_(parse(text)), context_(xmlXPathNewContext(document_.get())) {
    xmlXPathRegisterNs(context_.get(), xml("p"), xml("urn:p"));
    xmlXPathRegisterFunc(context_.get(), xml("string"), nullptr);
    xmlXPathRegisterFunc(context_.get(), xml("string"), string_function);
    xmlXPathRegisterFunc(context_.get(), xml("current"), current_function);
    xmlXPathRegisterFunc(context_.get(), xml("generate-id"), generate_id_function);
  }

  xmlNode* root() const { return reinterpret_cast<xmlNode*>(document_.get()); }
  std::vector<xmlNode*> select(const std::string& expression, xmlNode* at) {
    return nodes_of(evaluate(expression, at));
  }
  std::string text(const std::string& expression, xmlNode* at) { return text_of(*evaluate(expression, at)); }

  Object evaluate(const std::string& expression, xmlNode* at) {
    context_->userData = context_->node = at;
    context_->proximityPosition = position_;
    context_->contextSize = size_;
    Object value(xmlXPathEval(xml(expression.c_str()), context_.get()));
    if (!value) throw std::runtime_error("libxml2 cannot evaluate " + expression);
    return value;
  }

  void count_among_siblings(xmlNode* at) {
    position_ = std::stoi(text("count(preceding-sibling::*) + 1", at));
    size_ = std::stoi(text("count(../*)", at));
  }

  void bind(const std::string& name, const std::string& expression, xmlNode* at) {
    xmlXPathRegisterVariable(context_.get(), xml(name.c_str()), evaluate(expression, at).release());
  }

  std::string path(xmlNode* node) {
    std::string steps;
    for (; node != root(); node = node->parent) steps.insert(0, "/" + step(node));
    return steps.empty() ? "/" : steps;
  }

 private:
  std::string step(xmlNode* node) {
    if (node->type == XML_ATTRIBUTE_NODE) return "@" + text("name()", node);
    const bool is_element = node->type == XML_ELEMENT_NODE;
    const std::string test = is_element                       ? "*[name() = name(current())]"
                             : node->type == XML_TEXT_NODE    ? "text()"
                             : node->type == XML_COMMENT_NODE ? "comment()"
                                                              : "processing-instruction()";
    return fmt::format("{}[{}]", is_element ? text("name()", node) : test,
                       text("count(preceding-sibling::" + test + ") + 1", node));
  }

  Document document_;
  Owned<xmlXPathContext, xmlXPathFreeContext> context_;
  int position_ = 1;
  int size_ = 1;
};

/// The expression that selects what a pattern matches.
std::string selection(const std::string& pattern) {
  const std::size_t bar = pattern.find(" | ");
  if (bar != std::string::npos)
    return selection(pattern.substr(0, bar)) + "|" + selection(pattern.substr(bar + 3));
  return pattern.starts_with('/') || pattern.starts_with("id(") ? pattern : "//" + pattern;
}

}  // namespace

Outcome run_libxml2(const std::string& rules, const std::string& document) {
  XPath source(rules);
  XPath input(document);
  Outcome outcome;
  for (xmlNode* const rule : source.select("/cs/constraint", source.root())) {
    RuleOutcome& result = outcome.rules.emplace_back();
    for (xmlNode* const context :
         input.select(selection(source.text("selector/@selexp", rule)), input.root())) {
      ++result.matched;
      input.count_among_siblings(context);
      for (xmlNode* const let : source.select("let", rule)) {
        input.bind(source.text("@name", let), source.text("@value", let), context);
      }
      if (xmlXPathCastToBoolean(input.evaluate(source.text("cc", rule), context).get()) != 0) continue;
      std::string message = "m";
      for (xmlNode* const value : source.select("action/message/value", rule)) {
        message += "|" + input.text(source.text("@selexp", value), context);
      }
      result.violations.push_back({input.path(context), message});
    }
  }
  return outcome;
}

}  // namespace xcsl::tests
