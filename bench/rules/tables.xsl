<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text"/>
  <xsl:key name="account" match="/database/table[@name='accounts']/row" use="field[@name='id']"/>
  <xsl:template match="/">
    <xsl:for-each select="/database/table[@name='accounts']/row">
      <xsl:if test="not(count(key('account', field[@name='id'])) = 1)">[account-key]&#10;</xsl:if>
    </xsl:for-each>
    <xsl:for-each select="/database/table[@name='payments']/row">
      <xsl:if test="not(key('account', field[@name='account']))">[payment-account]&#10;</xsl:if>
      <xsl:if test="not(field[@name='amount'] > 0)">[amount]&#10;</xsl:if>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
