<?xml version="1.0" encoding="UTF-8"?>
<!-- A small catalogue of field guides. -->
<library xmlns:dc="http://purl.org/dc/elements/1.1/">
  <shelf topic="nature">
    <book id="b1" year="1998" added="2023-11-02">
      <title>Trees of the North</title>
      <dc:language>en</dc:language>
      <price currency="EUR">24.50</price>
      <note>Keys to <em>twigs</em> and <em>buds</em> in winter.</note>
    </book>
    <book id="b2" year="2011" added="2024-03-15">
      <title>Flüsse &amp; Seen</title>
      <dc:language>de</dc:language>
      <price currency="EUR">18</price>
    </book>
    <book id="b3" year="2020" added="2024-09-30" lent="yes">
      <title>水辺の鳥</title>
      <dc:language>ja</dc:language>
      <price currency="EUR">32</price>
      <note>Birds of the <em>water</em>'s edge.</note>
    </book>
  </shelf>
  <shelf topic="sky">
    <book id="b4" year="2005" added="2022-06-21">
      <title>Clouds at a Glance</title>
      <dc:language>en</dc:language>
      <price currency="EUR">9.50</price>
    </book>
    <book id="b5" year="2016" added="2025-01-08" lent="yes">
      <title>Étoiles d'été</title>
      <dc:language>fr</dc:language>
    </book>
  </shelf>
</library>
