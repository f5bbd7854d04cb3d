#include "plan/convert/xml_writer.hpp"

#include <fmt/core.h>

namespace xcsl::plan {
namespace {

std::string escape(std::string_view text, bool in_attribute) {
  std::string result;
  for (const char c : text) {
    if (c == '&') {
      result += "&amp;";
    } else if (c == '<') {
      result += "&lt;";
    } else if (c == '>' && result.ends_with("]]")) {
      result += "&gt;";
    } else if (c == '"' && in_attribute) {
      result += "&quot;";
    } else if (c == '\r' || c == '\n' || c == '\t') {
      result += fmt::format("&#{};", static_cast<int>(c));
    } else {
      result += c;
    }
  }
  return result;
}

std::string unclosed_tag(std::string_view name, const XmlAttributes& attributes) {
  std::string tag = fmt::format("<{}", name);
  for (const auto& [attribute, value] : attributes) {
    if (!value.empty()) tag += fmt::format(" {}=\"{}\"", attribute, escape(value, true));
  }
  return tag;
}

}  // namespace

std::string escape_text(std::string_view text) { return escape(text, false); }

std::string xml_element(std::string_view name, const XmlAttributes& attributes, std::string_view markup) {
  return unclosed_tag(name, attributes) + (markup.empty() ? "/>" : fmt::format(">{}</{}>", markup, name));
}

void XmlWriter::open(std::string_view name, const XmlAttributes& attributes) {
  line(unclosed_tag(name, attributes) + ">");
  open_.emplace_back(name);
}

void XmlWriter::close() {
  const std::string name = std::move(open_.back());
  open_.pop_back();
  line("</" + name + ">");
}

void XmlWriter::leaf(std::string_view name, const XmlAttributes& attributes, std::string_view markup) {
  line(xml_element(name, attributes, markup));
}

void XmlWriter::comment(std::string_view text) {
  std::string safe;
  for (const char c : text) {
    if (c == '-' && safe.ends_with('-')) safe += ' ';
    safe += c;
  }
  line("<!-- " + safe + " -->");
}

std::string XmlWriter::document(std::string_view root, const XmlAttributes& attributes) const {
  return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" + xml_element(root, attributes, "\n" + text_) + "\n";
}

void XmlWriter::line(std::string_view markup) {
  text_.append(2 * (open_.size() + 1), ' ').append(markup).push_back('\n');
}

}  // namespace xcsl::plan
