<?xml version='1.0' encoding='UTF-8'?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#" SCHEMAVERSION="4.4">
  <Description>
    <MeasurementUnit>pixel</MeasurementUnit>
    <sourceImageInformation>
      <fileName>a.png</fileName>
    </sourceImageInformation>
    <Processing ID="mistara">
      <processingStepDescription>version: 0.1.0</processingStepDescription>
      <processingStepDescription>model: arabic</processingStepDescription>
      <processingStepDescription>lm: model</processingStepDescription>
      <processingStepDescription>settings: {"prepare": {"ink": "learned", "window": 12.0, "k": 0.2, "sheet": true, "deskew": true, "turn": true, "split": true, "rules": true, "specks": true}, "layout": {"algorithm": "guided", "margins": false, "gutters": "guess", "threshold": 0.6, "hole": 2.0}, "line": {"level_words": false, "deslant": false, "network": "auto", "views": 3}, "search": {"beam": 32, "reach": 5.0, "weight": null, "bonus": null, "alternatives": 3, "lean": true, "lexicon": "bias", "unlisted": 0.6}, "segmented": {"words": "learned", "gap": 6.0, "fallback": true, "doubt": 0.8}, "method": "auto", "decoder": "native"}</processingStepDescription>
      <processingSoftware>
        <softwareName>Mistara</softwareName>
        <softwareVersion>0.1.0</softwareVersion>
      </processingSoftware>
    </Processing>
  </Description>
  <Tags>
    <OtherTag ID="role-main" LABEL="main" DESCRIPTION="block type main"/>
  </Tags>
  <ReadingOrder>
    <OrderedGroup ID="reading-order">
      <ElementRef ID="reading-order-1" REF="r1"/>
    </OrderedGroup>
  </ReadingOrder>
  <Layout>
    <Page ID="page" PHYSICAL_IMG_NR="1" WIDTH="148" HEIGHT="83">
      <PrintSpace HPOS="0" VPOS="0" WIDTH="148" HEIGHT="83">
        <TextBlock ID="r1" TAGREFS="role-main" HPOS="0" VPOS="0" WIDTH="147" HEIGHT="82" BASEDIRECTION="rtl">
          <Shape>
            <Polygon POINTS="0 0 147 0 147 82 0 82"/>
          </Shape>
          <TextLine ID="r1l1" BASELINE="0 55 147 55" BASEDIRECTION="rtl" HPOS="0" VPOS="0" WIDTH="147" HEIGHT="82">
            <Shape>
              <Polygon POINTS="0 0 147 0 147 82 0 82"/>
            </Shape>
            <String ID="r1l1w1" CONTENT="في" WC="0.9471" HPOS="105" VPOS="11" WIDTH="33" HEIGHT="61">
              <Shape>
                <Polygon POINTS="105 11 138 11 138 72 105 72"/>
              </Shape>
            </String>
            <SP/>
            <String ID="r1l1w2" CONTENT="الطب" WC="0.921" HPOS="21" VPOS="11" WIDTH="69" HEIGHT="62">
              <Shape>
                <Polygon POINTS="21 12 90 11 90 72 21 73"/>
              </Shape>
            </String>
          </TextLine>
        </TextBlock>
      </PrintSpace>
    </Page>
  </Layout>
</alto>
