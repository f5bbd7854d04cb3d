<?xml version="1.0" encoding="utf-8"?>
<comments>
  <row Id="1" PostId="1" UserId="5" Text="Which flour?" />
  <row Id="2" PostId="17" UserId="4" Text="Rye." />
</comments>
