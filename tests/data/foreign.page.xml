<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2013-07-15">
<Metadata><Creator>Other</Creator><TranskribusMetadata docId="7"/></Metadata>
<Page imageFilename="p.png" imageWidth="99" imageHeight="99" custom="hand {id:3;}">
<ReadingOrder><OrderedGroup id="ro" caption="Order">
<RegionRefIndexed index="0" regionRef="seal"/><RegionRefIndexed index="1" regionRef="t"/></OrderedGroup></ReadingOrder>
<Relations><Relation id="link" type="link"><SourceRegionRef regionRef="seal"/><TargetRegionRef regionRef="t"/></Relation></Relations>
<ImageRegion id="seal" custom="structure {type:seal;}"><Coords points="-2,4 40,4.2 40,60"/></ImageRegion>
<TextRegion id="t" custom="structure {type:matn;}"><Coords points="0,0 9,0 9,9"/>
<TextLine id="a" custom="readingOrder {index:0;} person {offset:0; length:2;}" primaryLanguage="Arabic">
<Coords points="0,0 9,0 9,9"/><TextEquiv><Unicode>زيد</Unicode></TextEquiv></TextLine></TextRegion>
<TableRegion id="table"><Coords points="0,0 9,0 9,9"/>
<TableCell id="c" row="1" col="2" leftBorderVisible="true"><Coords points="0,0 9,0 9,9"/>
<TextLine id="b" custom="readingOrder {index:0;}"><Coords points="0,10 9,10 9,19"/></TextLine><CornerPts>0 1</CornerPts>
</TableCell></TableRegion></Page></PcGts>
