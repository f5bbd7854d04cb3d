<orders>
  <order id="3" customer="C1" total="20.25"/>
  <order id="2" customer="C7" total="5.00"/>
</orders>
