<?xml version="1.0"?>
<mysqldump xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
<database name="library">
	<table_structure name="authors">
		<field Field="id" Type="int" Null="NO" Key="PRI" Extra="" />
		<field Field="name" Type="varchar(80)" Null="NO" Key="" Extra="" />
	</table_structure>
	<table_data name="authors">
	<row>
		<field name="id">1</field>
		<field name="name">Homer</field>
	</row>
	<row>
		<field name="id">2</field>
		<field name="name" xsi:nil="true" />
	</row>
	<row>
		<field name="id">1</field>
		<field name="name">Virgil</field>
	</row>
	</table_data>
	<table_structure name="books">
		<field Field="id" Type="int" Null="NO" Key="PRI" Extra="" />
		<field Field="author_id" Type="int" Null="YES" Key="MUL" Extra="" />
		<field Field="acquired" Type="date" Null="YES" Key="" Extra="" />
	</table_structure>
	<table_data name="books">
	<row>
		<field name="id">1</field>
		<field name="author_id">1</field>
		<field name="acquired">2019-05-04</field>
	</row>
	<row>
		<field name="id">2</field>
		<field name="author_id" xsi:nil="true" />
		<field name="acquired">0000-00-00</field>
	</row>
	<row>
		<field name="id">3</field>
		<field name="author_id">9</field>
		<field name="bought">2021-11-30</field>
	</row>
	</table_data>
</database>
</mysqldump>
