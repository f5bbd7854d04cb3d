<?xml version="1.0" encoding="utf-8"?>
<posts>
  <row Id="1" PostTypeId="1" AcceptedAnswerId="2" AnswerCount="1" OwnerUserId="4" Title="Why is my loaf flat?"
       CreationDate="2023-01-05T09:12:44.310" LastActivityDate="2023-01-06T18:00:02.007" />
  <row Id="2" PostTypeId="2" ParentId="1" OwnerUserId="5" Body="&lt;p&gt;It rose for too long.&lt;/p&gt;"
       CreationDate="2023-01-06T18:00:02.007" LastActivityDate="2023-01-06T18:00:02.007" />
  <row Id="3" PostTypeId="1" AcceptedAnswerId="2" AnswerCount="2" OwnerUserId="8" Title="Can yeast be frozen?"
       CreationDate="2023-02-11T07:30:00.000" LastActivityDate="2023-02-10T07:30:00.000" />
  <row Id="4" PostTypeId="2" ParentId="2" OwnerUserId="4" Body="&lt;p&gt;Thank you.&lt;/p&gt;"
       CreationDate="2023-02-12T10:00:00.000" LastActivityDate="2023-02-12T10:00:00.000" />
</posts>
