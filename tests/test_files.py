"""Decoding of input, and output that replaces a file whole or not at all."""

import gzip
import stat

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sfcledger.formats import files
from sfcledger.formats.files import csv_label, csv_text, read_text, replacing
from sfcledger.ledger.errors import InvalidInput

WESTERN = "ménages,État\n1,-1\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((WESTERN, name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *((WESTERN, name) for name in ("utf-16-le", "utf-16-be")),
        (",домашние хозяйства,банки,правительство\nдепозиты,1,-1,0\n", "cp1251"),  # noqa: RUF001
        (",家計,銀行,一般政府\n預金と現金の残高,1,-1,0\n", "cp932"),
    ],
)
def test_text_is_read_in_the_encoding_it_was_saved_in(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a.csv") == text


def test_gzip_and_every_line_ending(tmp_path):
    (tmp_path / "a").write_bytes(gzip.compress(b"a\r\nb\rc\n"))
    assert read_text(tmp_path / "a") == "a\nb\nc\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (gzip.compress(b"a,b\n" * 100)[:-10], "damaged or cut short"),
        (b"\xef\xbb\xbfa\xff", "byte 4 is not valid UTF-8"),
        ("ééééé".encode() + b"\xe9", "byte 10 is not valid UTF-8"),
    ],
    ids=["image", "cut gzip", "marked", "stray byte"],
)
def test_unreadable_content_is_refused(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InvalidInput, match=rf"a\.csv: .*{cause}"):
        read_text(tmp_path / "a.csv")


def test_a_path_that_is_no_file_is_refused(tmp_path):
    with pytest.raises(InvalidInput, match="absent: no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InvalidInput, match="it is a folder"):
        read_text(tmp_path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_holds_for_unpacked_content_too(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    (tmp_path / "fits").write_bytes(pack(b"a" * 1000))
    (tmp_path / "over").write_bytes(pack(b"a" * 1001))
    assert len(read_text(tmp_path / "fits")) == 1000
    with pytest.raises(InvalidInput, match="over the limit"):
        read_text(tmp_path / "over")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "out.csv"
    target.write_text("old")

    def fill_the_disk():
        with replacing(target) as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(InvalidInput, match=r"out\.csv: cannot be written: No space left"):
        fill_the_disk()
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


def test_replacing_keeps_a_link_and_the_mode(tmp_path):
    target, link = tmp_path / "out.csv", tmp_path / "link.csv"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    with replacing(link) as draft:
        draft.write_text("new")
    assert link.is_symlink()
    assert target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


@pytest.mark.parametrize(("name", "cause"), [("", "it is a folder"), ("a/b.csv", "no folder")])
def test_a_place_that_cannot_take_a_file_is_refused(tmp_path, name, cause):
    with pytest.raises(InvalidInput, match=cause), replacing(tmp_path / name):
        pass


@pytest.mark.parametrize("label", ["=1+1", "+a", "-a", "@a", " =a", "\ta"])
def test_a_label_that_would_run_as_a_formula_is_guarded(label):
    assert csv_text(label) == "'" + label


@given(st.text("'=+-@ \ta"))
def test_the_guard_can_be_taken_off_again(label):
    assert csv_label(csv_text(label)) == label
