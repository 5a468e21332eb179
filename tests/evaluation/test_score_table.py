import pytest

from separation import InputError
from separation.evaluation.score_table import ScoreRecord, measures_in, read_table, write_table

RECORDS = [
    ScoreRecord('=Café, "live"', "nmf", "-bass", {"sdr": -1.5, "seconds": 2.25}, True),
    ScoreRecord("007", "hpss", "a;b", {}, counted=False),
    ScoreRecord(
        "t", "x", "a + b", {"isr": 3.0}, metric="museval", subset="=test", sum_of=("a", "b"), settings="seed=1"
    ),
]
PLAIN = "track,method,source,sdr\nCafé,nmf,bass,-1.5\n"


def test_a_table_comes_back_whole_with_bare_numbers_and_safe_names():
    content = write_table(RECORDS)
    assert read_table(content, "it") == RECORDS
    assert content.decode().splitlines()[1].startswith('"\'=Café, ""live""",nmf,\'-bass,-1.5000,,,,2.2500,,true,')


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", "\r").encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        ("sep=;\r\n" + PLAIN.replace(",", ";").replace(".", ",").replace("\n", ";\r\n") + ";;;;\r\n").encode(),
        'SDR, Source, Method, Track\n"−1,5", bass, nmf, Café'.encode(),
    ],
)
def test_a_spreadsheets_copy_reads_the_same(content):
    assert read_table(content, "it") == [ScoreRecord("Café", "nmf", "bass", {"sdr": -1.5})]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no column"),
        ("PK\3\4", "save it as CSV"),
        (PLAIN + "a,nmf,b,1.Mai", "line 3"),
        (PLAIN + "a,nmf,b,1,5", "more cells"),
        ("track,method,source,sdr,uses_references\na,nmf,b,1,maybe", "line 2 has “maybe”"),
        ("track,method,source,sdr,metric\na,nmf,b,1,peass", "sources or museval"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(text.encode(), "it")


@pytest.mark.parametrize(("no", "yes"), [("ЛОЖЬ", "ИСТИНА"), ("FAŁSZ", "PRAWDA"), ("YANLIŞ", "DOĞRU"), ("", "1,0")])
def test_truth_is_read_in_a_spreadsheets_language(no, yes):
    text = f"track;method;source;sdr;uses_references\na;hpss;bass;1,5;{no}\nb;hpss;bass;2,5;{yes}"
    assert [record.uses_references for record in read_table(text.encode("utf-8-sig"), "it")] == [False, True]


def test_a_table_with_the_first_ten_columns_opens_alone_and_joined_to_a_full_one():
    short = b"track,method,source,sdr,sir,sar,sdr_gain,seconds,si_sdr,uses_references\r\na,nmf,b,1,2,3,4,5,6,true\r\n"
    values = {"sdr": 1, "sir": 2, "sar": 3, "sdr_gain": 4, "seconds": 5, "si_sdr": 6}
    assert read_table(short, "it") == [ScoreRecord("a", "nmf", "b", values, True)]
    assert read_table(short + write_table(RECORDS), "it")[1:] == RECORDS
    assert write_table([]).startswith(short.splitlines()[0])


def test_version_3_keeps_shift_span_swept_parameters_and_a_users_own_measure():
    values = {"sdr": 1.0, "quality": 64.5, "=PESQ (wb)": 3.123456789}
    record = ScoreRecord(
        "t", "nmf", "bass", values, shift=-0.025, span=(0.5, 7.0), swept={"beta": "-1", "init": "none"}
    )
    content = write_table([record, *RECORDS])
    assert read_table(content, "it") == [record, *RECORDS]
    assert content.decode().splitlines()[0].endswith("span_start,span_end,sweep_beta,sweep_init,'=PESQ (wb)")


def test_only_a_column_of_numbers_is_a_measure():
    text = ",track,method,source,sdr,PESQ,remark\n0,a,nmf,bass,1,2.5,7\n1,b,nmf,bass,2,n/a,clipped\n"
    records = read_table(text.encode(), "it")
    assert [record.values for record in records] == [{"sdr": 1, "PESQ": 2.5}, {"sdr": 2}]
    assert [measure.label for measure in measures_in(records)] == ["SDR (dB)", "PESQ"]


@pytest.mark.parametrize(
    ("more", "limit"),
    [("\n" * 500_001, "500,000 lines"), ("a," * 300, "200 columns"), ('"' + "a" * 200_000, "131,072 characters")],
    ids=["lines", "columns", "cell"],
)
def test_a_table_beyond_a_limit_is_refused_with_that_limit(more, limit):
    with pytest.raises(InputError, match=limit):
        read_table((PLAIN + more).encode(), "it")
