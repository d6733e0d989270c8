<?xml version='1.0' encoding='UTF-8'?>
<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
  <Metadata>
    <Creator>Mistara 0.1.0</Creator>
    <Created>2026-12-25T07:19:33+00:00</Created>
    <LastChange>2026-12-25T07:19:33+00:00</LastChange>
    <MetadataItem type="processingStep" name="version" value="0.1.0"/>
    <MetadataItem type="processingStep" name="model" value="arabic"/>
    <MetadataItem type="processingStep" name="lm" value="model"/>
    <MetadataItem type="processingStep" name="settings" value="{&quot;prepare&quot;: {&quot;ink&quot;: &quot;learned&quot;, &quot;window&quot;: 12.0, &quot;k&quot;: 0.2, &quot;sheet&quot;: true, &quot;deskew&quot;: true, &quot;turn&quot;: true, &quot;split&quot;: true, &quot;rules&quot;: true, &quot;specks&quot;: true}, &quot;layout&quot;: {&quot;algorithm&quot;: &quot;guided&quot;, &quot;margins&quot;: false, &quot;gutters&quot;: &quot;guess&quot;, &quot;threshold&quot;: 0.6, &quot;hole&quot;: 2.0}, &quot;line&quot;: {&quot;level_words&quot;: false, &quot;deslant&quot;: false}, &quot;search&quot;: {&quot;beam&quot;: 32, &quot;weight&quot;: null, &quot;bonus&quot;: null, &quot;alternatives&quot;: 3}}"/>
    <MetadataItem type="other" name="language" value="modern"/>
  </Metadata>
  <Page imageFilename="a.png" imageWidth="148" imageHeight="83" orientation="0.0" readingDirection="right-to-left">
    <ReadingOrder>
      <OrderedGroup id="reading-order">
        <RegionRefIndexed index="0" regionRef="r1"/>
      </OrderedGroup>
    </ReadingOrder>
    <TextRegion id="r1" type="paragraph" readingDirection="right-to-left">
      <Coords points="0,0 147,0 147,82 0,82"/>
      <TextLine id="r1l1" custom="mistara {confirmed:true;}">
        <Coords points="0,0 147,0 147,82 0,82"/>
        <Baseline points="0,55 147,55"/>
        <Word id="r1l1w1">
          <Coords points="107,12 139,11 139,73 107,73"/>
          <Glyph id="r1l1w1g1">
            <Coords points="121,11 139,11 139,73 121,73"/>
            <TextEquiv conf="0.9939">
              <Unicode>ف</Unicode>
            </TextEquiv>
          </Glyph>
          <Glyph id="r1l1w1g2">
            <Coords points="107,12 121,11 121,73 107,73"/>
            <TextEquiv conf="0.9971">
              <Unicode>ي</Unicode>
            </TextEquiv>
          </Glyph>
          <TextEquiv conf="0.882">
            <Unicode>في</Unicode>
          </TextEquiv>
        </Word>
        <Word id="r1l1w2">
          <Coords points="17,12 91,12 91,73 17,74"/>
          <Glyph id="r1l1w2g1">
            <Coords points="80,12 91,12 91,73 80,73"/>
            <TextEquiv conf="0.9995">
              <Unicode>ا</Unicode>
            </TextEquiv>
          </Glyph>
          <Glyph id="r1l1w2g2">
            <Coords points="64,12 80,12 80,73 64,73"/>
            <TextEquiv conf="0.9994">
              <Unicode>ل</Unicode>
            </TextEquiv>
          </Glyph>
          <Glyph id="r1l1w2g3">
            <Coords points="42,12 64,12 64,73 42,73"/>
            <TextEquiv conf="0.9977">
              <Unicode>ط</Unicode>
            </TextEquiv>
          </Glyph>
          <Glyph id="r1l1w2g4">
            <Coords points="17,12 42,12 42,73 17,74"/>
            <TextEquiv conf="0.9992">
              <Unicode>ب</Unicode>
            </TextEquiv>
          </Glyph>
          <TextEquiv conf="0.9543">
            <Unicode>الطب</Unicode>
          </TextEquiv>
        </Word>
        <TextEquiv conf="0.9974">
          <Unicode>في الطب</Unicode>
        </TextEquiv>
        <UserDefined>
          <UserAttribute name="alternative" value="نفي الطب" description="0.1167"/>
          <UserAttribute name="alternative" value="فقي الطب" description="0.0144"/>
          <UserAttribute name="alternative" value="قفي الطب" description="0.0054"/>
        </UserDefined>
      </TextLine>
    </TextRegion>
  </Page>
</PcGts>
