<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:key name="account" match="/database/table[@name='accounts']/row" use="field[@name='id']"/>
  <pattern>
    <rule context="/database/table[@name='accounts']/row">
      <assert id="account-key" test="count(key('account', field[@name='id'])) = 1">Account <value-of select="field[@name='id']"/> is not unique.</assert>
    </rule>
    <rule context="/database/table[@name='payments']/row">
      <assert id="payment-account" test="key('account', field[@name='account'])">There is no account <value-of select="field[@name='account']"/>.</assert>
      <assert id="amount" test="field[@name='amount'] > 0">Payment <value-of select="field[@name='id']"/> is not positive.</assert>
    </rule>
  </pattern>
</schema>
