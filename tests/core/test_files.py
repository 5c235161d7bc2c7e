import os

import pytest

from cpplan.core import files
from cpplan.core.errors import InputError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings_are_read(path, encoding):
    path.write_text('{"id": "Cañón"}', encoding)
    assert files.read_json(path) == {"id": "Cañón"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" ", "is empty"),
        (b'{"a": [1,\n', "line 2, column 1: not valid JSON: the file ends too early"),
        (b'{"a": [{"b": 1, "b": 2}]}', 'a[0]: the key "b" is given twice'),
        (b'{\n"a": "Ca\xf1on"}', "line 2: not valid UTF-8 text"),
        (rb'{"a": "\ud800"}', "half of a Unicode character"),
        (b"[" * 100 + b"]" * 100, "nested deeper"),
        (b"[" * 100_000, "nested deeper"),
    ],
    ids=["empty", "cut", "key twice", "code page", "surrogate", "deep", "very deep"],
)
def test_a_bad_file_is_refused_by_name(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError) as caught:
        files.read_json(path)
    assert caught.value.file == str(path)
    assert message in str(caught.value)


def test_a_huge_integer_is_left_to_the_check_of_its_field(path):
    path.write_text("9" * 5000)
    assert files.read_json(path) == float("inf")


def test_a_file_past_the_limit_is_refused(path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 3)
    path.write_text("[1, 2]")
    with pytest.raises(InputError, match="larger than the limit"):
        files.read_json(path)


def test_replacing_keeps_the_mode_and_leaves_no_scratch(path):
    path.touch(0o600)
    files.write_atomically(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", 0o600)
    assert list(path.parent.iterdir()) == [path]


def test_a_pipe_is_never_replaced(path):
    os.mkfifo(path)
    with pytest.raises(InputError, match="not an ordinary file"):
        files.write_atomically(path, b"new")
