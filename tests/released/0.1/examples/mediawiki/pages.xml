<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11" xml:lang="en">
  <siteinfo>
    <sitename>Garden wiki</sitename>
    <namespaces>
      <namespace key="0" case="first-letter" />
      <namespace key="1" case="first-letter">Talk</namespace>
    </namespaces>
  </siteinfo>
  <page>
    <title>Quince</title>
    <ns>0</ns>
    <id>1</id>
    <revision>
      <id>101</id>
      <timestamp>2022-09-14T08:01:55Z</timestamp>
      <contributor><username>Admin</username><id>1</id></contributor>
      <text xml:space="preserve">The '''quince''' ripens in October.</text>
      <sha1>k2f9w0c7x1m4q8z5b3n6v0d2h7j1s4t</sha1>
    </revision>
  </page>
  <page>
    <title>Medlars</title>
    <ns>0</ns>
    <id>2</id>
    <redirect title="Medlar" />
    <revision>
      <id>102</id>
      <timestamp>2022-02-30T11:00:00Z</timestamp>
      <contributor><ip>192.0.2.7</ip></contributor>
      <text xml:space="preserve">#REDIRECT [[Medlar]]</text>
      <sha1>0p5r8y2u6e1a9g3l7o4i0w5c8x2m6q1</sha1>
    </revision>
  </page>
  <page>
    <title>Help:Pruning</title>
    <ns>12</ns>
    <id>2</id>
    <revision>
      <id>103</id>
      <timestamp>2023-03-02T16:45:10Z</timestamp>
      <contributor></contributor>
      <text xml:space="preserve">Prune in winter.</text>
      <sha1>n/a</sha1>
    </revision>
  </page>
</mediawiki>
