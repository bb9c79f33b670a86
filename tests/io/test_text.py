import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_tvcausal import read_recording
from mne_tvcausal.io import find_events

pytestmark = pytest.mark.filterwarnings("error")
NAMES = ["C3", "C4", "Fp1"]
X = (np.random.default_rng(0).standard_normal((300, 3)) * [30, 900, 2000]).round(2)


def table(sep=",", header=NAMES, first=None, form="{:.2f}", rows=X):
    lines = [[form.format(value) for value in row] for row in rows]
    if first is not None:
        lines = [[first(i), *line] for i, line in enumerate(lines)]
    return "".join(sep.join(line) + "\n" for line in [header] * bool(header) + lines)


def with_line(number, text, clean=None):
    lines = (clean or table()).split("\n")
    lines[number - 1] = text
    return "\n".join(lines)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "eeg.CSV"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, **{"sfreq": 250, **options})

    return read


SAME = {
    "comma": table(),
    "comma and space": table(", "),
    "semicolon": table(";"),
    "tab": table("\t"),
    "aligned": table(" ", form="{:10.2f}"),
    "exponent": table(form="{:.8E}"),
    "decimal comma": table(";").replace(".", ","),
    "decimal comma and space": table(" ").replace(".", ","),
    "decimal comma in quotes": table(form='"{:.2f}"').replace(".", ","),
    "thousands": table(";", form="{:,.2f}"),
    "thousands points": table(";", form="{:,.2f}").translate({44: 46, 46: 44}),
    "thousands spaces": table(";", form="{:,.2f}").translate({44: 0xA0, 46: 44}),
    "minus sign": table().replace("-", "\u2212"),
    "bom": table().encode("utf-8-sig"),
    "utf-16": table("\t").encode("utf-16"),
    "utf-16 unmarked": table().encode("utf-16-be"),
    "code page": ("Опыт 1\n" + table()).encode("cp1251"),
    "code page units": table(header=[f"{n} (µV)" for n in NAMES]).encode("cp1252"),
    "crlf": table().replace("\n", "\r\n"),
    "cr": table().replace("\n", "\r"),
    "no final newline": table().rstrip(),
    "title": "Session 3, eyes closed\n\n" + table(),
    "padded title": "Session 3,,\nAge,31,\n" + table(),
    "comments": "# by amplifier 2\n" + table().replace("\n", "\n# note\n", 4),
    "header as comment": "# " + table(),
    "sep line": "sep=;\n" + table(";"),
    "empty rows": table().replace("\n", "\n\n", 9) + ",,\n \n",
    "trailing delimiter": table().replace("\n", ",\n"),
    "units row": with_line(1, "C3,C4,Fp1\nuV,uV,uV"),
    "millivolts": table(header=[f"{n} [mV]" for n in NAMES], form="{}", rows=X / 1e3),
    "volts": table(form="{}", rows=X / 1e6),
    "pandas index": table(header=["", *NAMES], first=str),
    "R row names": table(" ", first='"{}"'.format),
    "wrapping counter": table(header=["Sample", *NAMES], first=lambda i: str(i % 256)),
    "time without unit": table(header=["Time", *NAMES], first=lambda i: str(4 * i)),
}


@pytest.mark.parametrize("form", SAME)
def test_every_spelling_gives_the_same_recording(read, form):
    raw = read(SAME[form])
    assert (raw.ch_names, raw.info["sfreq"], len(raw.annotations)) == (NAMES, 250, 0)
    assert_allclose(raw.get_data(units="uV"), X.T, atol=1e-9)


@pytest.mark.parametrize(
    "content",
    [
        table(header=["time", *NAMES], first=lambda i: f"{i / 256:.3f}"),
        table(header=["Time (ms)", *NAMES], first=lambda i: f"{i / 0.256:.2f}"),
        table(header=["timestamps", *NAMES], first=lambda i: f"{1.7e9 + i / 256:.3f}"),
        table(header=["When", *NAMES], first=lambda i: f"1/2/24 9:00:{i / 256:06.3f}"),
        table(header=None, first=lambda i: f"{i / 256:.6f}"),
        "# Sampling rate: 256 Hz\n" + table(),
        "Sample rate;256,0\n" + table(";", header=None),
    ],
    ids=range(7),
)
def test_rate_comes_from_the_file(read, content):
    raw = read(content, sfreq=None)
    assert (raw.info["sfreq"], len(raw.annotations)) == (256, 0)
    assert_allclose(raw.get_data(units="uV"), X.T)
    with pytest.raises(ValueError, match="Hz"):
        read(content, sfreq=200)


def test_columns_without_names(read):
    assert read(table(header=None)).ch_names == ["ch1", "ch2", "ch3"]
    assert read(table(header=list("012"))).n_times == len(X)
    assert read(table(header=None), names=NAMES).ch_names == NAMES
    one = read(table(header=["C3"], rows=X[:, :1]).replace(".", ","))
    assert_allclose(one.get_data(units="uV")[0], X[:, 0])


def test_first_sample_may_be_missing(read):
    with pytest.warns(RuntimeWarning, match="Missing values"):
        raw = read(with_line(2, "nan,nan,nan"))
    assert (raw.ch_names, raw.n_times) == (NAMES, len(X))


def test_clock_of_whole_seconds(read):
    text = table(header=["time", *NAMES], first=lambda i: f"9:00:{(i + 9) // 50:02d}")
    with pytest.warns(RuntimeWarning, match="uneven"):
        assert read(text, sfreq=None).info["sfreq"] == 50


def test_drifting_channel_is_no_clock(read):
    drift = np.cumsum(np.random.default_rng(0).uniform(0.9, 1.1, (len(X), 1)), axis=0)
    raw = read(table(header=None, rows=np.c_[drift, X]))
    assert len(raw.ch_names) == 4


REFUSED = {
    "sampling rate is missing": (table(), None),
    "time column has no unit": (SAME["time without unit"], None),
    "rows a second": (table(header=["time (s)", *NAMES], first=str), None),
    "Line 7 has 'x' in column 'C4'": (with_line(7, "1.0,x,2.0"), 250),
    "Line 7 has '#DIV/0!'": (with_line(7, "#DIV/0!,1.0,2.0"), 250),
    "Line 7 has '1.5'": (with_line(7, "1.5;1,5;2,5", SAME["decimal comma"]), 250),
    "Line 2 is neither": (with_line(2, "x,1.5,2.0"), 250),
    "Line 7 has 2 values": (with_line(7, "1.0,2.0"), 250),
    "Line 7 has 4 values": (with_line(7, "1.0,2.0,3.0,4.0"), 250),
    "3 names, but the rows below it have 6": (table().replace(".", ","), 250),
    "4 names, but the rows below it have 3": (table(header=[*NAMES, "O1"]), 250),
    "separate columns or mark decimals": (table(header=None).replace(".", ","), 250),
    "decimals or thousands": (table(";", form="{:,.0f}"), 250),
    "2 columns are named 'C3'": (table(header=["C3", "C3", "C4"]), 250),
    "code page": (table(header=["Лоб", "C4", "Fp1"]).encode("cp1251"), 250),
    "transpose": (table(header=None, rows=X.T), 250),
    "no table of numbers": ("C3,C4\n", 250),
    "empty": ("", 250),
    "not text": (bytes(range(256)) * 9, 250),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusal_names_the_cause(read, cause):
    content, sfreq = REFUSED[cause]
    with pytest.raises(ValueError, match=f"Cannot read eeg.CSV.*{cause}"):
        read(content, sfreq=sfreq)


def test_given_encoding(read):
    assert read(REFUSED["code page"][0], encoding="cp1251").ch_names[0] == "Лоб"


@pytest.mark.parametrize("cut", range(2, 14))
def test_truncated_last_row_is_reported_and_left_out(read, cut):
    with pytest.warns(RuntimeWarning, match="truncated: line 301"):
        raw = read(table()[:-cut])
    assert_allclose(raw.get_data(units="uV"), X[:-1].T)


def test_missing_values_become_bad_spans_of_their_channel(read):
    with pytest.warns(RuntimeWarning, match=r"Missing values.*C4 \(first at 0.4 s"):
        raw = read(with_line(102, "1.0,n/a,2.0"))
    (note,) = raw.annotations
    assert (note["description"], note["ch_names"]) == ("BAD_missing", ("C4",))
    assert_allclose([note["onset"], note["duration"]], [0.4, 0.004])
    assert np.isfinite(raw.get_data()).all()  # so that a filter does not spread them


@pytest.mark.parametrize(("name", "step"), [("time", 0.004), ("index", 1)])
def test_lost_rows_become_a_boundary(read, name, step):
    text = table(header=[name, *NAMES], first=lambda i: str((i + (i >= 100)) * step))
    with pytest.warns(RuntimeWarning, match="1 gap"):
        raw = read(text)
    assert_allclose(raw.annotations.onset, 0.4)
    assert "BAD boundary" in raw.annotations.description


@pytest.mark.parametrize("labels", [("1", "2"), ("left hand", "right")])
def test_marker_column_gives_events(read, labels):
    marks = {50: labels[0], 51: labels[0], 200: labels[1]}
    raw = read(table(header=["Marker", *NAMES], first=lambda i: marks.get(i, "")))
    events, event_id = find_events(raw)
    assert events[:, 0].tolist() == [50, 200]
    assert events[:, 2].tolist() == [event_id[label] for label in labels]
    assert len(mne.pick_types(raw.info, eeg=True)) == 3


def test_openbci_without_a_header_row(read):
    top = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n"
    raw = read(top + table(", ", header=None, first=lambda i: str(i % 256)), sfreq=None)
    assert raw.get_channel_types() == ["eeg", "eeg", "misc"]
    assert_allclose(raw.get_data("eeg", units="uV"), X.T[:2])


def test_folder_of_one_channel_files(tmp_path):
    for number, column in zip((1, 2, 10), X.T, strict=True):
        np.savetxt(tmp_path / f"ch{number}.txt", column)
    raw = read_recording(tmp_path, sfreq=100, names=NAMES)
    assert_allclose(raw.get_data(NAMES, units="uV"), X.T)
    np.savetxt(tmp_path / "ch2.txt", X[:-1, 1])
    with pytest.raises(ValueError, match="ch2.txt has 299 samples.*truncated"):
        read_recording(tmp_path, sfreq=100)
