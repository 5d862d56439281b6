import pytest

from evm_parity.errors import BadInput
from evm_parity.text_files import FILE_LIMIT, read_json, read_text, read_toml

DEEP = "[" * 50_000 + "]" * 50_000


@pytest.mark.parametrize(
    "text",
    [f"a = {DEEP}", "a = " + "{b = " * 200 + "1" + "}" * 200, "a" + ".a" * 50_000 + " = 1", "[a" + '."a"' * 200 + "]"],
    ids=["arrays", "tables", "key", "header"],
)
def test_toml_past_the_limit_of_nesting(work, text):
    with pytest.raises(BadInput, match=r"a\.toml:2: this is nested more than 100 levels"):
        read_toml(work.write("a.toml", "\n" + text))


def test_brackets_in_strings_and_comments_are_no_nesting(work):
    text = "[" * 200
    document = f"""a = "\\"{text}" # {text}\nb = '''\n{text}'''\nc = [{"[1.5], " * 200}]"""
    assert read_toml(work.write("a.toml", document)) == {"a": f'"{text}', "b": text, "c": [["1.5"]] * 200}
    assert read_json(work.write("a.json", f'["{text}"]')) == [text]


def test_a_file_past_the_limit_of_size_and_a_number_too_long_to_read(work):
    with (work.path / "a.sol").open("wb") as stream:
        stream.truncate(FILE_LIMIT + 1)
    for file in (work.path / "a.sol", work.path / "/dev/zero"):
        with pytest.raises(BadInput, match="larger than the limit of 16 MiB"):
            read_text(file)
    with pytest.raises(BadInput, match=r"a\.toml"):
        read_toml(work.write("a.toml", "a = " + "9" * 5000))


@pytest.mark.parametrize(
    ("name", "text", "command"),
    [
        ("s.toml", f"family = 'pool'\nsize = {DEEP}", "simulate s.toml --model-only"),
        ("foundry.toml", f"a = {DEEP}", "init L.sol:L"),
        ("hardhat.config.js", f"module.exports = {DEEP}", "init L.sol:L"),
        ("a.jsonl", f'{{"args": {DEEP}}}', "audit a.jsonl -k sqrt"),
        ("a.json", f'[{{"args": {DEEP}}}]', "audit a.json -k sqrt"),
        ("a.jsonl", f'{{"args": {DEEP}}}', "replay a.jsonl"),
    ],
    ids=lambda value: value[:20],
)
def test_each_reader_refuses_deep_nesting(work, name, text, command):
    work.write("L.sol", "library L {}")
    work.write(name, text)
    assert "nested more than 100 levels" in work.run(*command.split(), status=2)
