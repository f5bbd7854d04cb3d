#include "invoice.hpp"

#include <fmt/format.h>

namespace xcsl::bench {
namespace {

constexpr std::string_view ubl = "urn:oasis:names:specification:ubl:schema:xsd";
constexpr std::string_view vat = "<a:TaxScheme><b:ID>VAT</b:ID></a:TaxScheme>";

std::string amount(std::string_view name, std::int64_t euros) {
  return fmt::format(R"(<b:{0} currencyID="EUR">{1}.00</b:{0}>)", name, euros);
}

std::string category(std::string_view name) {
  return fmt::format("<a:{0}><b:ID>S</b:ID><b:Percent>20</b:Percent>{1}</a:{0}>", name, vat);
}

std::string party(std::string_view role) {
  return fmt::format(
      "<a:Accounting{0}Party><a:Party><a:PostalAddress><a:Country><b:IdentificationCode>AT</"
      "b:IdentificationCode></a:Country></a:PostalAddress>"
      "<a:PartyTaxScheme><b:CompanyID>ATU0</b:CompanyID>{1}</a:PartyTaxScheme>"
      "<a:PartyLegalEntity><b:RegistrationName>The "
      "{0}</b:RegistrationName></a:PartyLegalEntity></a:Party></a:Accounting{0}Party>\n",
      role, vat);
}

std::int64_t price_of(std::size_t line) { return static_cast<std::int64_t>(line * 37 % 200 + 1) * 5; }

std::string in_attribute(std::string_view text) {
  std::string escaped;
  for (const char c : text)
    escaped +=
        c == '<' || c == '&' || c == '"' ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  return escaped;
}

}  // namespace

Counts write_invoice(std::size_t lines, std::ostream& out) {
  std::int64_t net = 0;
  for (std::size_t line = 1; line <= lines; ++line) net += price_of(line);
  out << fmt::format(
             R"(<Invoice xmlns="{0}:Invoice-2" xmlns:a="{0}:CommonAggregateComponents-2" xmlns:b="{0}:CommonBasicComponents-2">)",
             ubl)
      << "\n<b:CustomizationID>urn:cen.eu:en16931:2017</b:CustomizationID><b:ID>2026-1</"
         "b:ID><b:IssueDate>2026-03-02</b:IssueDate>"
         "<b:DueDate>2026-04-01</b:DueDate><b:InvoiceTypeCode>380</"
         "b:InvoiceTypeCode><b:DocumentCurrencyCode>EUR</b:DocumentCurrencyCode>\n"
      << party("Supplier") << party("Customer")
      << fmt::format("<a:TaxTotal>{0}<a:TaxSubtotal>{1}{0}{2}</a:TaxSubtotal></a:TaxTotal>\n",
                     amount("TaxAmount", net / 5), amount("TaxableAmount", net), category("TaxCategory"))
      << "<a:LegalMonetaryTotal>" << amount("LineExtensionAmount", net) << amount("TaxExclusiveAmount", net)
      << amount("TaxInclusiveAmount", net + net / 5) << amount("PayableAmount", net + net / 5)
      << "</a:LegalMonetaryTotal>\n";
  Counts faults;
  for (std::size_t line = 1; line <= lines; ++line) {
    const bool lacks_name = line % 50'000 == 11;
    const bool is_negative = line % 50'000 == 13;
    if (lacks_name || is_negative) ++faults[lacks_name ? "BR-25" : "BR-27"];
    out << fmt::format(
               R"(<a:InvoiceLine><b:ID>{}</b:ID><b:InvoicedQuantity unitCode="HUR">1</b:InvoicedQuantity>{})",
               line, amount("LineExtensionAmount", price_of(line)))
        << fmt::format("<a:Item>{}{}</a:Item><a:Price>{}</a:Price></a:InvoiceLine>\n",
                       lacks_name ? "" : "<b:Name>Work</b:Name>", category("ClassifiedTaxCategory"),
                       amount("PriceAmount", is_negative ? -1 : price_of(line)));
  }
  out << "</Invoice>\n";
  return faults;
}

std::string as_stylesheet(const Rules& rules) {
  std::string sheet =
      R"(<xsl:stylesheet version="2.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:xs="http://www.w3.org/2001/XMLSchema")";
  for (const auto& [prefix, uri] : rules.schema().prefixes) {
    if (prefix != "xs") sheet += fmt::format(R"( xmlns:{}="{}")", prefix, uri);
  }
  sheet +=
      R"x(><xsl:output method="text"/><xsl:template match="text()" mode="#all"/><xsl:template match="/">)x";
  for (std::size_t pattern = 0; pattern < rules.schema().patterns.size(); ++pattern)
    sheet += fmt::format(R"(<xsl:apply-templates mode="p{}"/>)", pattern);
  const Rule* open = nullptr;
  const auto close = [&] {
    sheet += open != nullptr ? R"(<xsl:apply-templates mode="#current"/></xsl:template>)" : "</xsl:template>";
  };
  for (const Rule& rule : rules.list()) {
    if (open == nullptr || open->pattern != rule.pattern || open->selector != rule.selector) {
      close();
      open = &rule;
      sheet += fmt::format(R"(<xsl:template match="{}" mode="p{}" priority="{}">)",
                           in_attribute(rule.selector), rule.pattern, rules.list().size() - rule.index);
    }
    sheet += fmt::format(R"x(<xsl:if test="{}({})">[{}]&#10;</xsl:if>)x", rule.is_report ? "boolean" : "not",
                         in_attribute(rule.test), rule.id);
  }
  close();
  return sheet + "</xsl:stylesheet>";
}

}  // namespace xcsl::bench
