<?xml version="1.0" encoding="UTF-8"?>
<shop>
  <customers>
    <customer id="C1" email="orders@example.org"/>
    <customer id="C2" email="sales.example.org"/>
  </customers>
  <orders>
    <order id="1001" customer="C1" placed="2024-02-29" total="0.30">
      <line item="washer" price="0.10"/>
      <line item="nut" price="0.20"/>
    </order>
    <order id="1002" customer="C7" placed="2024-03-01" total="18.00">
      <line item="hammer" price="18.00"/>
    </order>
    <order id="1003" customer="C2" placed="2024-04-31" total="42.50">
      <line item="saw" price="31.00"/>
      <line item="file" price="12.50"/>
    </order>
    <order id="1001" customer="C2" placed="2024-05-02" total="4.75">
      <line item="glue" price="4.75"/>
    </order>
  </orders>
</shop>
