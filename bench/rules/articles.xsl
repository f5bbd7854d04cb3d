<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:a="urn:example:articles">
  <xsl:output method="text"/>
  <xsl:key name="page" match="a:page" use="a:id"/>
  <xsl:template match="/">
    <xsl:for-each select="/a:articles/a:page">
      <xsl:if test="not(normalize-space(a:title))">[title]&#10;</xsl:if>
      <xsl:if test="not(count(key('page', a:id)) = 1)">[page-id]&#10;</xsl:if>
    </xsl:for-each>
    <xsl:for-each select="/a:articles/a:page/a:revision">
      <xsl:if test="not(a:author)">[author]&#10;</xsl:if>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
