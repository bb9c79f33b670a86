import pytest

from mne_tvcausal.analysis.recipe._toml import format_settings, read_settings

TEXT = """format_version = 1
measure = "tv_granger"
channels = ["C3", "Öz"]
tmin = -0.5
order = 3
single_trial = true

[events]
left = "T1"
both = ["T1", 2]

[options]
scale = 3
"""
EXPECTED = {
    "measure": "tv_granger",
    "channels": ["C3", "Öz"],
    "tmin": -0.5,
    "order": 3,
    "single_trial": True,
    "events": ["left=T1", "both=T1", "both=2"],
    "options": {"scale": 3},
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "a.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_settings(path)[0]

    return read


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace(" =", "\xa0="),
        TEXT.replace("single_trial", "Single-Trial").replace("tv_gr", "TV-Gr"),
        TEXT.replace("= 3", '= "3"').replace("true", '"True"'),
    ],
    ids=range(6),
)
def test_spellings(read, content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("channels", "chanels", "no setting 'chanels'. Did you mean 'channels'"),
        ("-0.5", '"-0,5"', "For tmin, expected a number"),
        ("-0.5", "nan", "For tmin, expected a number"),
        ("order = 3", "order = 2.5", "For order, expected a whole number"),
        ("order = 3", "order = [2, 3]", "For order, expected one value"),
        ("true", '"maybe"', "true or false"),
        ('"tv_granger"', "tv_granger", "not valid TOML.*line 2"),
        ("version = 1", "version = 2", "Upgrade"),
        ("order = 3", "order = 3\nORDER = 4", "twice"),
    ],
)
def test_mistakes_are_named(read, old, new, cause):
    with pytest.raises(ValueError, match=f"Cannot read a.toml.*{cause}"):
        read(TEXT.replace(old, new))


def test_code_page_is_not_guessed(read):
    with pytest.raises(ValueError, match="not UTF-8"):
        read(TEXT.encode("cp1252"))


def test_what_is_written_reads_back(read):
    options = {"a": None, "b": [3, 4], "c": "bic", "d": 1e-9, "e": False}
    settings = EXPECTED | {"names": ['a "b"', "c\\d", "e\nf", "🧠"], "options": options}
    assert read(format_settings(settings, {"x": ["x.edf"]})) == settings
