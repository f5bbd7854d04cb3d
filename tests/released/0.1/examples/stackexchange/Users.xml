<?xml version="1.0" encoding="utf-8"?>
<users>
  <row Id="-1" Reputation="1" DisplayName="Community" />
  <row Id="4" Reputation="101" DisplayName="user4" />
  <row Id="5" Reputation="36" DisplayName="user5" />
</users>
