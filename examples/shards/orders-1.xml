<orders>
  <order id="1" customer="C1" total="10.25"/>
  <order id="2" customer="C2" total="12.00"/>
</orders>
