<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <!-- A few checks of the kinds that e-invoicing rule sets have. Two bear EN 16931's ids for the planted faults. -->
  <ns prefix="a" uri="urn:oasis:names:specification:ubl:schema:xsd:CommonAggregateComponents-2"/>
  <ns prefix="b" uri="urn:oasis:names:specification:ubl:schema:xsd:CommonBasicComponents-2"/>
  <pattern>
    <rule context="a:InvoiceLine">
      <assert id="BR-25" test="normalize-space(a:Item/b:Name)">The item has no name.</assert>
      <assert id="BR-27" test="xs:decimal(a:Price/b:PriceAmount) ge 0">The price is negative.</assert>
      <assert id="currency" test="b:LineExtensionAmount/@currencyID = ../b:DocumentCurrencyCode">Another currency.</assert>
    </rule>
    <rule context="a:TaxSubtotal">
      <assert id="taxable" test="xs:decimal(b:TaxableAmount) eq
          sum(//a:InvoiceLine[a:Item/a:ClassifiedTaxCategory/xs:decimal(b:Percent) = current()/a:TaxCategory/xs:decimal(b:Percent)]
              /xs:decimal(b:LineExtensionAmount))">The lines of this rate have another sum.</assert>
    </rule>
    <rule context="b:DueDate">
      <assert id="due" test="xs:date(.) ge xs:date(../b:IssueDate)">It is due before it was issued.</assert>
    </rule>
  </pattern>
</schema>
