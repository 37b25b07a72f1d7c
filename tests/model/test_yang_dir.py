import pytest

from topofilter.datastore.store import Store
from topofilter.model import modules
from topofilter.model.errors import Error
from topofilter.model.files import parse_document, read_documents
from topofilter.model.validation import Validator

OURS = modules.source(modules.FILTER).read_text()

TYPES = """module example-types {
  namespace "urn:example:types";
  prefix ex;
  typedef small { type uint16 { range "0..9"; } }
}"""


def folder_with(path, *changes, name="ietf-topology-filter@2025-10-19.yang"):
    text = OURS
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    (path / name).write_text(text)
    return path


# Like the IETF's module, this one borrows a type, and shares no grouping's name with ours.
BORROWING = [
    ("  import ", "  import example-types { prefix ex; }\n  import "),
    ("type uint16;", "type ex:small;"),
    *[(" attribute-lists", " lists")] * 4,
]


def test_the_users_module_judges_the_data_and_takes_our_augments(adapter, tmp_path):
    (folder_with(tmp_path, *BORROWING) / "example-types.yang").write_text(TYPES)
    file = tmp_path / "filter.yaml"
    content = (
        "topology-filter: {name: a, exclude: {match: any-list}, "
        "topology-ref: {igp-domain-identifier: {mt-id: %d}}}"
    )
    file.write_text(content % 9)
    assert read_documents([file], tmp_path) == parse_document(content % 9)
    file.write_text(content % 10)
    assert read_documents([file]) == parse_document(content % 10)
    with pytest.raises(Error, match=r"filter\.yaml: .*\[name='a'\].*/mt-id: .*\"10\""):
        read_documents([file], tmp_path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([("leaf algo-number", "leaf algo-id")], r"lacks \S+/algo-number; adds .*It is draft -02"),
        ([("type uint16;", "type uint32;")], r"has \S+/mt-id as leaf uint32 and not leaf uint16"),
        ([("leaf mt-id", "leaf-list mt-id")], r"has \S+/mt-id as leaf-list"),
        (BORROWING, r'"example-types" not found.*must hold the module and all that it imports'),
        ([("leaf mt-id {", "leaf mt-id {{")], r"2025-10-19\.yang:\d+: error"),
    ],
    ids=["renamed", "retyped", "other kind", "missing import", "syntax"],
)
def test_a_module_that_differs_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(Error, match=message):
        Validator(folder_with(tmp_path, *changes))


def test_a_folder_without_the_module_is_refused(tmp_path):
    with pytest.raises(Error, match=r"no ietf-topology-filter\.yang here"):
        Validator(tmp_path)
    with pytest.raises(Error, match="absent: no such folder"):
        Validator(tmp_path / "absent")


def test_the_newest_revision_in_the_folder_is_served(tmp_path):
    folder_with(tmp_path, name="ietf-topology-filter@2024-01-01.yang")
    newest = folder_with(tmp_path) / "ietf-topology-filter@2025-10-19.yang"
    assert modules.source(modules.FILTER, tmp_path) == newest


def test_the_library_reads_a_module_in_any_layout(tmp_path):
    (folder_with(tmp_path, *BORROWING) / "example-types.yang").write_text(
        """module example-types { namespace "urn:example:" + 'types'; prefix ex; // import no;
        description "a \\"{\\";
        import none;"; revision 2020-01-01; /* revision 2030-01-01; */
        typedef small { type uint16; } }"""
    )
    module = Store(yang_dir=tmp_path).library.modules["example-types"]
    assert module[:4] == ("example-types", "2020-01-01", "urn:example:types", "1")
