import pytest

from spiraldrift.errors import FileFormatError, FormulaError
from spiraldrift.models import barkley
from spiraldrift.models.model import Model

TEXT = """# Après Barkley
name = "Barkley"
diffusion = [1, 0]

[formulas]
u = "u*(1 - u)*(u - (v + b)/a)/c"
v = "u - v"

[parameters]
a = 0.7
b = 0.01
c = 0.025

[tip]
u = 0.5
v = "a/2 - b"
"""


def read(folder, data):
    path = folder / "model.toml"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return Model.from_file(path)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_however_it_was_saved(tmp_path, encoding, ending):
    assert read(tmp_path, TEXT.replace("\n", ending).encode(encoding)) == barkley()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TEXT.replace("[parameters]", "[paramters]"), r"no key 'paramters'.*Did you mean 'parameters'"),
        (TEXT.replace("diffusion = [1, 0]", "") + "diffusion = 1", r"above the first \[table\]"),
        (TEXT.replace("0.7", "0,7"), r"(?s)not valid TOML.*line 10.*a = 0,7"),
        (TEXT.replace('"Barkley"', '"Bär"').encode("cp1252"), "Save it as UTF-8"),
        ("", r"needs a \[formulas\] table"),
        ("#" * 1_000_001, "larger than the limit"),
        ("a = " + "[" * 5000, "not valid TOML"),
        (b"\x89HDF\r\n\x1a\n", "not valid UTF-8"),
    ],
    ids=range(8),
)
def test_bad_files(tmp_path, data, message):
    with pytest.raises(FileFormatError, match=message):
        read(tmp_path, data)


@pytest.mark.parametrize(
    "line",
    [
        "a{} = 1",
        "[a{}]",
        "[[a{}]]",
        "x = {{a{} = 1}}",
        'x = {{y = "#", a{} = 1}}',
        "x = {{y = ''''''', a{} = 1}}",
    ],
)
@pytest.mark.parametrize("part", [".a", " . 'a'", '."a\\"."'])
def test_a_key_of_many_parts_is_refused_before_it_is_parsed(tmp_path, line, part):
    with pytest.raises(FileFormatError, match="more than 8 dotted parts on line 3"):
        read(tmp_path, 'name = """\n"""\n' + line.format(part * 15_000))


def test_dots_in_text_are_no_key(tmp_path):
    dots = "a" + ".a" * 20
    text = f"# {dots}\nscales.species.u = 1.5\n" + TEXT.replace('"Barkley"', f'"{dots}"')
    assert read(tmp_path, text).name == dots


def test_pasted_spaces(tmp_path):
    assert read(tmp_path, TEXT.replace(" ", "\xa0")) == barkley()


def test_errors_name_the_file(tmp_path):
    with pytest.raises(FormulaError, match=r"model\.toml: In the formula for v, at character 4"):
        read(tmp_path, TEXT.replace('"u - v"', '"u -"'))
    with pytest.raises(FileFormatError, match=r"Cannot read .*absent\.toml"):
        Model.from_file(tmp_path / "absent.toml")
