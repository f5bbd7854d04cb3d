<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text"/>
  <xsl:key name="node" match="/graph/node" use="@id"/>
  <xsl:template match="/">
    <xsl:for-each select="/graph/node">
      <xsl:if test="not(count(key('node', @id)) = 1)">[unique]&#10;</xsl:if>
      <xsl:if test="not(key('node', @next))">[reference]&#10;</xsl:if>
    </xsl:for-each>
  </xsl:template>
</xsl:stylesheet>
