<customers>
  <customer id="C1" balance="30.50"/>
  <customer id="C2" balance="12.00"/>
</customers>
