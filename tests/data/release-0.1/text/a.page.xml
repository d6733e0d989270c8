<?xml version='1.0' encoding='UTF-8'?>
<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
  <Metadata>
    <Creator>Mistara 0.1.0</Creator>
    <Created>2026-12-29T21:37:53+00:00</Created>
    <LastChange>2026-12-29T21:37:53+00:00</LastChange>
    <MetadataItem type="processingStep" name="version" value="0.1.0"/>
    <MetadataItem type="processingStep" name="model" value="arabic"/>
    <MetadataItem type="processingStep" name="lm" value="model"/>
    <MetadataItem type="processingStep" name="settings" value="{&quot;prepare&quot;: {&quot;ink&quot;: &quot;learned&quot;, &quot;window&quot;: 12.0, &quot;k&quot;: 0.2, &quot;sheet&quot;: true, &quot;deskew&quot;: true, &quot;turn&quot;: true, &quot;split&quot;: true, &quot;rules&quot;: true, &quot;specks&quot;: true}, &quot;layout&quot;: {&quot;algorithm&quot;: &quot;guided&quot;, &quot;margins&quot;: false, &quot;gutters&quot;: &quot;guess&quot;, &quot;threshold&quot;: 0.6, &quot;hole&quot;: 2.0}, &quot;line&quot;: {&quot;level_words&quot;: false, &quot;deslant&quot;: false, &quot;network&quot;: &quot;auto&quot;, &quot;views&quot;: 3}, &quot;search&quot;: {&quot;beam&quot;: 32, &quot;reach&quot;: 5.0, &quot;weight&quot;: null, &quot;bonus&quot;: null, &quot;alternatives&quot;: 3, &quot;lean&quot;: true, &quot;lexicon&quot;: &quot;bias&quot;, &quot;unlisted&quot;: 0.6}, &quot;segmented&quot;: {&quot;words&quot;: &quot;learned&quot;, &quot;gap&quot;: 6.0, &quot;fallback&quot;: true, &quot;doubt&quot;: 0.8}, &quot;method&quot;: &quot;auto&quot;, &quot;decoder&quot;: &quot;native&quot;}"/>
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
      <TextLine id="r1l1">
        <Coords points="0,0 147,0 147,82 0,82"/>
        <Baseline points="0,55 147,55"/>
        <Word id="r1l1w1">
          <Coords points="105,11 138,11 138,72 105,72"/>
          <Glyph id="r1l1w1g1">
            <Coords points="120,11 138,11 138,72 120,72"/>
            <TextEquiv conf="0.9895">
              <Unicode>ف</Unicode>
            </TextEquiv>
          </Glyph>
          <Glyph id="r1l1w1g2">
            <Coords points="105,11 120,11 120,72 105,72"/>
            <TextEquiv conf="0.9949">
              <Unicode>ي</Unicode>
            </TextEquiv>
          </Glyph>
          <TextEquiv conf="0.9471">
            <Unicode>في</Unicode>
          </TextEquiv>
        </Word>
        <Word id="r1l1w2">
          <Coords points="21,12 90,11 90,72 21,73"/>
          <Glyph id="r1l1w2g1">
            <Coords points="78,11 90,11 90,72 78,72"/>
            <TextEquiv conf="0.9997">
              <Unicode>ا</Unicode>
            </TextEquiv>
          </Glyph>
          <Glyph id="r1l1w2g2">
            <Coords points="62,12 78,11 78,72 62,72"/>
            <TextEquiv conf="0.7807">
              <Unicode>ل</Unicode>
            </TextEquiv>
          </Glyph>
          <Glyph id="r1l1w2g3">
            <Coords points="43,12 62,12 62,72 43,73"/>
            <TextEquiv conf="0.9969">
              <Unicode>ط</Unicode>
            </TextEquiv>
          </Glyph>
          <Glyph id="r1l1w2g4">
            <Coords points="21,12 43,12 43,73 21,73"/>
            <TextEquiv conf="0.9966">
              <Unicode>ب</Unicode>
            </TextEquiv>
          </Glyph>
          <TextEquiv conf="0.921">
            <Unicode>الطب</Unicode>
          </TextEquiv>
        </Word>
        <TextEquiv conf="0.9649">
          <Unicode>في الطب</Unicode>
        </TextEquiv>
        <UserDefined>
          <UserAttribute name="alternative" value="قي الطب" description="0.0151"/>
          <UserAttribute name="alternative" value="في اطب" description="0.0083"/>
        </UserDefined>
      </TextLine>
    </TextRegion>
  </Page>
</PcGts>
