import pytest

from rulebook import cli, loading


def test_list(capsys):
    assert cli.main(["list"]) == 0
    assert capsys.readouterr().out.split() == ["armenia", "banja-luka", "beirut", "georgia"]


@pytest.mark.parametrize("name", loading.preset_names())
@pytest.mark.parametrize(
    ("codec", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")]
)
def test_a_shown_preset_passes_check_however_it_is_saved(name, codec, end, tmp_path, capsys):
    assert cli.main(["show", name]) == 0
    path = tmp_path / "mine.toml"
    path.write_bytes(capsys.readouterr().out.replace("\n", end).encode(codec))
    assert cli.main(["check", str(path)]) == 0
    assert capsys.readouterr().out == f"A valid rulebook: {loading.load(name).name}\n"
    assert loading.load(str(path)) == loading.load(name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "Not a preset"),
        (b"", "format: This key is required."),
        ('format = 1\nname = "Čačak"'.encode("cp1250"), "Line 2 is not UTF-8."),
        (b"#" * 1_000_001, "A rulebook file may be 1 MB at most."),
        (b"a = " + b"[" * 5000, "Not valid TOML"),
    ],
    ids=["absent", "empty", "code page", "too large", "too deep"],
)
def test_a_bad_file_exits_2(content, message, tmp_path, capsys):
    path = tmp_path / "mine.toml"
    if content is not None:
        path.write_bytes(content)
    assert cli.main(["check", str(path)]) == 2
    assert capsys.readouterr().err.startswith(f"{path}: {message}")
