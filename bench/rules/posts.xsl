<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text"/>
  <xsl:key name="post" match="row" use="@Id"/>
  <xsl:template match="/">
    <xsl:for-each select="/posts/row">
      <xsl:if test="not(@Type = 1 or @Type = 2)">[type]&#10;</xsl:if>
      <xsl:if test="not(@Views >= 0)">[views]&#10;</xsl:if>
      <xsl:if test="not(not(@ParentId) or key('post', @ParentId))">[parent]&#10;</xsl:if>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
