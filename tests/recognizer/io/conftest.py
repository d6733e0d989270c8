import pytest
from lxml import etree


@pytest.fixture(scope="session")
def schemas(data):
    class Local(etree.Resolver):
        def resolve(self, url, _, context):
            return self.resolve_filename(str(data / "schemas" / url.rpartition("/")[2]), context)

    (parser := etree.XMLParser(no_network=True)).resolvers.add(Local())
    files = {"alto": "alto-4-4.xsd", "page": "pagecontent-2019-07-15.xsd"}
    return {kind: etree.XMLSchema(etree.parse(data / "schemas" / name, parser)) for kind, name in files.items()}
