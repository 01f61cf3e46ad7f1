"""The one reader of text and tables, and what stands on it."""

import pytest

from g2ptool import InputError
from g2ptool.building.matching import read_matches
from g2ptool.formats.reading import decoded
from g2ptool.formats.tables import read_table, sheets_of
from g2ptool.formats.utdf.records import Cell, Utdf
from tests.formats.test_counts import workbook


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("name", ["Peña Blvd", "Cañón", "Søndergade", "São João", "Rue de l'Église", "½ €"])
def test_a_few_accents_are_not_misjudged(tmp_path, name, encoding):
    (tmp_path / "site.csv").write_text(f"Junction,Time\n{name},7:00\n", encoding=encoding)
    assert next(sheets_of(tmp_path / "site.csv")).rows == [["Junction", "Time"], [name, "7:00"]]


@pytest.mark.parametrize(
    ("encoding", "name"), [("windows-1251", "Кольцо"), ("ISO-8859-2", "Łódź"), ("GBK", "北京路"), ("UTF-8", "Köln")]
)
def test_xml_is_read_as_it_declares_also_far_from_its_start(tmp_path, encoding, name):
    text = f'<?xml version="1.0" encoding="{encoding}"?><net>{" " * 300_000}<edge name="{name}"/></net>'
    (tmp_path / "net.xml").write_text(text, encoding=encoding)
    assert name in decoded(tmp_path / "net.xml").text


def test_a_file_that_is_no_text_is_refused(tmp_path):
    (tmp_path / "site.csv").write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match=r"site\.csv is not a text file"):
        next(sheets_of(tmp_path / "site.csv"))


@pytest.mark.parametrize(
    ("text", "last_row"),
    [
        ("Elm St, north\nsignal;green\na;1,5\nb;2,5\n", ["b", "2,5"]),
        ("signal,movements,green\na,left; right,1\nb,left; right; through,2\n", ["b", "left; right; through", "2"]),
        ('signal\tname\ra\t"Elm,\rOak"\r', ["a", "Elm,\rOak"]),
        ("signal\na\n", ["a"]),
    ],
)
def test_the_separator_is_found(tmp_path, text, last_row):
    (tmp_path / "table.csv").write_bytes(text.encode())
    assert next(sheets_of(tmp_path / "table.csv")).rows[-1] == last_row


def test_a_table_starts_at_its_header(tmp_path):
    rows = [["Plan 3"], ["Signal", "All-red (s)"], [7, 1.5], [], ["Signal", "All-red (s)"], [8, 2]]
    _, *table = read_table(workbook(tmp_path / "t.xlsx", {"A": rows}), needed=["signal"], known=[])
    assert [(row.line, row.cells) for row in table] == [
        (3, {"signal": "7", "all_red": "1.5"}),
        (6, {"signal": "8", "all_red": "2"}),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("counted,junction,NB,nb\nElm,1,,\n", "row 1: two columns are called nb"),
        ("counted,junction\nElm,1\nelm,2\n", "row 3: elm has a different row above"),
        ("counted,node\nElm,1\n", "is no match table"),
    ],
)
def test_a_wrong_match_table_is_refused(tmp_path, text, cause):
    (tmp_path / "match.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_matches(tmp_path / "match.csv")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_a_patched_synchro_file_keeps_its_encoding(tmp_path, encoding):
    text = "[Timeplans]\r\nPeña Blvd\r\nRECORDNAME,INTID,DATA\r\nOffset,1,{}\r\n"
    (tmp_path / "utdf.csv").write_bytes(text.format(5).encode(encoding))
    patched = Utdf(tmp_path / "utdf.csv").patched({Cell("timeplans", 1, "Offset", "data"): 12})
    assert patched == text.format(12).encode(encoding)
