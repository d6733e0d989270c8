<alto xmlns="http://www.loc.gov/standards/alto/ns-v3#">
<Description><MeasurementUnit>mm10</MeasurementUnit><OCRProcessing ID="o"><ocrProcessingStep/></OCRProcessing></Description>
<Styles><TextStyle ID="s" FONTSIZE="9"/></Styles><Tags><OtherTag ID="g" LABEL="margin"/></Tags>
<ReadingOrder><OrderedGroup ID="ro"><ElementRef ID="e" REF="t"/></OrderedGroup></ReadingOrder>
<Layout><Page ID="p" PHYSICAL_IMG_NR="1" WIDTH="600" HEIGHT="400"><TopMargin HPOS="0" VPOS="0" WIDTH="600" HEIGHT="20"/>
<PrintSpace><ComposedBlock ID="c"><Illustration ID="i" HPOS="20" VPOS="40" WIDTH="60" HEIGHT="80"/>
<TextBlock ID="t" STYLEREFS="s" TAGREFS="g"><Shape><Polygon POINTS="0,0 9,0 9,9"/></Shape>
<TextLine HPOS="1" VPOS="1" WIDTH="90.5" HEIGHT="9" BASELINE="8"><String CONTENT="في" WC="0.5"/><SP/><HYP CONTENT="-"/></TextLine>
</TextBlock></ComposedBlock></PrintSpace></Page></Layout></alto>
