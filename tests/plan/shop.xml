<!DOCTYPE shop [
  <!ATTLIST product id ID #IMPLIED>
  <!ATTLIST customer id ID #IMPLIED>
  <!ATTLIST order id ID #IMPLIED customer IDREF #IMPLIED>
]>
<shop xml:lang="en">
  <meta><limit>400</limit><codes><code>EUR</code><code>USD</code></codes></meta>
  <products>
    <product id="p1" price="120"><name>Kettle</name><tag>steel</tag><tag>kitchen</tag></product>
    <product id="p2" price="0.1"><name>Peg</name><tag>wood</tag></product>
    <product id="p2" price="0.2"><name>Kettle</name><tag>kitchen</tag><tag>steel</tag></product>
    <product id="p4" price="none"><name>Rope</name></product>
  </products>
  <region name="r0" orders="4">
    <order id="o1" seq="1" region="r0" customer="c1" currency="EUR" total="300">
      <line product="p1" qty="1" amount="100"/><line product="p2" qty="2" amount="200"/>
      <note>by <b>road</b> or <i>sea</i></note><box kg="9"><box kg="70"><box kg="40"/></box></box>
    </order>
    <order id="o2" seq="2" region="r0" customer="c2" currency="USD" total="900">
      <line product="p2" qty="0" amount="899"/><note><i>soon</i><b/></note>
    </order>
    <order id="o2" seq="2" region="r9" customer="c1" currency="EUR" total="20">
      <line product="p9" qty="1" amount="5"/><line product="p4" qty="1" amount="30"/><line product="p9" amount="1"/>
    </order>
    <order id="o4" seq="4" region="r0" customer="c7" currency="EUR" total="1100"><junk/></order>
    <subtotal>2320</subtotal>
  </region>
  <region name="r1" orders="2" xml:lang="pt">
    <order id="o5" seq="1" region="r1" customer="c2" currency="GBP" total="50"><line product="p1" qty="1" amount="50"/></order>
    <order id="o6" seq="2" region="r1" customer="c3" currency="EUR" total="-1"><line product="p1" qty="2" amount="7"/></order>
    <subtotal>50</subtotal>
  </region>
  <customers>
    <customer id="c1" country="PT" credit="310" agent="c2"/>
    <customer id="c2" country="ES" credit="2000" agent="c1"/>
    <customer id="c3" country="PT" credit="5" agent="c9"/>
    <customer id="c4" country="PT" credit="700" agent="c1"/>
  </customers>
  <trailer max="800"/>
</shop>
