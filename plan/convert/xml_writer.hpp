#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace xcsl::plan {

using XmlAttributes = std::vector<std::pair<std::string, std::string>>;

std::string escape_text(std::string_view text);
/// `<name a="1">markup</name>`, or `<name a="1"/>`. An attribute without a value is left out.
std::string xml_element(std::string_view name, const XmlAttributes& attributes, std::string_view markup = "");

/// Indented lines for the content of a root element.
class XmlWriter {
 public:
  void open(std::string_view name, const XmlAttributes& attributes = {});
  void close();
  void leaf(std::string_view name, const XmlAttributes& attributes, std::string_view markup = "");
  void comment(std::string_view text);
  void append(const XmlWriter& other) { text_ += other.text_; }

  std::string document(std::string_view root, const XmlAttributes& attributes) const;

 private:
  void line(std::string_view markup);

  std::string text_;
  std::vector<std::string> open_;
};

}  // namespace xcsl::plan
