<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text"/>
  <xsl:template match="/">
    <xsl:for-each select="/orders/order">
      <xsl:if test="not(count(line) = @lines)">[line-count]&#10;</xsl:if>
      <xsl:if test="not(placed &lt;= shipped)">[dates]&#10;</xsl:if>
    </xsl:for-each>
    <xsl:for-each select="/orders/order/customer">
      <xsl:if test="not(string-length(phone) = 9 and starts-with(phone, '2'))">[phone]&#10;</xsl:if>
    </xsl:for-each>
    <xsl:for-each select="/orders/order/line">
      <xsl:if test="not(@quantity > 0)">[quantity]&#10;</xsl:if>
    </xsl:for-each>
    <xsl:for-each select="/orders/order/gift">
      <xsl:if test="not(@item = ../line/@item)">[gift]&#10;</xsl:if>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
