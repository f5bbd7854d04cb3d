<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:key name="node" match="/graph/node" use="@id"/>
  <pattern>
    <rule context="/graph/node">
      <assert id="unique" test="count(key('node', @id)) = 1">Node <value-of select="@id"/> is not unique.</assert>
      <assert id="reference" test="key('node', @next)">There is no node <value-of select="@next"/>.</assert>
    </rule>
  </pattern>
</schema>
