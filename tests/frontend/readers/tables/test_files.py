"""Text tables: each way of writing one gives the right counts, or a message with the cure."""

import numpy as np
import pytest
from scipy.stats import entropy

from qladder.estimators.errors import QladderError
from qladder.readers.tables.reader import TableOptions, read_table
from qladder.readers.text import read_bytes
from qladder.spelling import spelled


def read(text, name="counts.txt", **options):
    with spelled(flags=True):
        return read_table(text.encode(), name, TableOptions(**options))


def counts(text, **options):
    return read(text, **options).weights.tolist()


def refusal(text, **options):
    with pytest.raises(QladderError) as caught:
        read(text, **options)
    return str(caught.value)


FIVE_ZERO_TWELVE = {
    "csv": "name,count\na,5\nb,0\nc,12\n",
    "no header": "a,5\nb,0\nc,12",
    "unknown header": "tree,seen\noak,5\nelm,0\nash,12",
    "tabs": "a b\t5\nc\t0\nd, e\t12",
    "semicolons": "a;5\nb;0\nc;12",
    "spaces": "a   5\nb 0\n c  12 ",
    "tabs and spaces": "a\t5\nb 0\nc\t12",
    "colons": "a: 5\nb: 0\nc: 12",
    "assignments": "a=5\nb=0\nc=12",
    "one column": "5\n0\n12",
    "one named column": "birds seen\n5\n0\n12",
    "one column named with a number": "Site 1\n5\n0\n12",
    "one line": "5, 0, 12",
    "one line with spaces": "5 0 12",
    "one named row": "a,b,c\n5,0,12",
    "one labelled row": "site,a,b,c\nnorth,5,0,12",
    "counts first": "5,a\n0,b\n12,c",
    "labels with spaces": "New York 5\nParis 0\nRio de Janeiro 12",
    "labels with spaces and a header": "city name count\nNew York 5\nParis 0\nSan Jose 12",
    "labels with spaces after the count": "5 apple pie\n0 fig\n12 route 66",
    "ranked labels with spaces": "1 New York 5\n2 Paris 0\n3 Rome 12",
    "quoted labels with spaces": '"Route 66" 5\n"b" 0\n"c d" 12',
    "numbered labels with a header": "site,count\nSite 1,5\nSite 2,0\nSite 3,12",
    "quoted delimiter and line break": '"a,1",5\n"b\nb",0\n"c ""x""",12',
    "stray quote with tabs": '"\t5\nb\t0\nc\t12',
    "labels like missing values": "NA,5\nnull,0\nNone,12",
    "labels like brackets": "[0-1),5\n[1-2),0\n[2-3],12",
    "hashtags": "#a,5\n#b,0\n#c,12",
    "hashtags with a header": "tag,count\n#a,5\nb,0\n#c,12",
    "the hash character": "a 5\n# 0\nc 12",
    "comments": "# made in 2024\n# seed 42\na 5\n# b 7\nb 0\nc 12  # checked",
    "comment with a quote": '# the 5" disk\na,5\nb,0\n"c",12',
    "header after a hash": "#name\tcount\na\t5\nb\t0\nc\t12",
    "commented header over numbers": "# id count\n7 5\n3 0\n9 12",
    "title": "Bird survey 2024\n\nname,count\na,5\nb,0\nc,12",
    "padded title": "Bird survey,\n,\ntree,seen\na,5\nb,0\nc,12",
    "title with a comma": "Birds, by kind\nname,count\na,5\nb,0\nc,12",
    "title and no header": "Bird survey\na,5\nb,0\nc,12",
    "title over spaces": "Bird survey 2024\n\nname count\na 5\nb 0\nc 12",
    "title over one column": "Bird survey\ncount\n5\n0\n12",
    "export details": "Exported,today\nRows,3\n\nname,count\na,5\nb,0\nc,12",
    "units": "name,count\n,-\na,5\nb,0\nc,12",
    "bracketed units": "name,count\n(text),(birds)\na,5\nb,0\nc,12",
    "empty rows": "\n\na,5\n\n  \nb,0\n,\nc,12\n,\n",
    "empty margins": ",name,count,\n,a,5,\n,b,0,\n,c,12,",
    "closing delimiters": "name,count\na,5,\nb,0,\nc,12,",
    "footnotes": "a,5\nb,0\nc,12\n\nCounted by hand in May\nSource: survey",
    "excel hint": "sep=;\na;5\nb;0\nc;12",
    "markdown": "```\n| name | count |\n|---|--:|\n| a | 5 |\n| b | 0 |\n| c | 12 |\n```",
    "psql": " name | count\n------+------\n a | 5\n b | 0\n c | 12\n(3 rows)",
    "index": "0,5\n1,0\n2,12",
    "named index": "id,seen\n17,5\n4,0\n230,12",
    "histogram": "height,count\n170,5\n165,0\n180,12",
    "photon numbers": "n,count\n0,5\n2,0\n4,12",
    "bit strings": "00,5\n01,0\n11,12",
    "two registers": "00 01 5\n01 10 0\n11 00 12",
    "mostly numeric labels": "size,count\n1,5\n2,0\n3+,12",
    "pandas frame": ",name,seen\n0,a,5\n1,b,0\n2,c,12",
    "pandas series": ",0\na,5\nb,0\nc,12",
    "printed series": "a     5\nb     0\nc    12\nName: count, dtype: int64",
    "R csv": '"","x"\n"1",5\n"2",0\n"3",12',
    "R table": '"x"\n"oak" 5\n"elm" 0\n"ash" 12',
    "year as a header": "species,2019\noak,5\nelm,0\nash,12",
    "remarks": "name,count,notes\na,5,\nb,0,3 escaped\nc,12,",
    "right-aligned": "   1    5\n   2    0\n   3   12",
    "exponents": "a,5e0\nb,0.0\nc,1.2E+1",
    "total": "a,5\nb,0\nc,12\nTotal,17",
    "total first": "name,count\nTOTAL:,17\na,5\nb,0\nc,12",
    "total of an index": "face,seen\n1,5\n2,0\n3,12\nTotal,17",
    "total of a bare index": "1,5\n2,0\n3,12\nTotal,17",
    "total with no label": "a,5\nb,0\nc,12\n,17",
    "total with no value": "a,5\nb,0\nc,12\nTotal,=SUM(B1:B3)",
    "total column": "a,b,c,Total\n5,0,12,17",
    "repeated labels": "a,2\nb,0\nc,12\na,3",
}


@pytest.mark.parametrize("text", FIVE_ZERO_TWELVE.values(), ids=FIVE_ZERO_TWELVE)
def test_ordinary_layouts_need_no_flags(text):
    assert counts(text) == [5, 0, 12]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,1\nb,2\nc,3", [1, 2, 3]),
        ("1\n1\n2\n4", [1, 1, 2, 4]),
        ("7", [7]),
        ("a,7", [7]),
        ("the 50\ntotal 7\nsum 3\nof 20", [50, 7, 3, 20]),
        ("all,5\nnone,5", [5, 5]),
        ("no,5\nyes,3", [5, 3]),
        ("a;0,25\nb;0,75", [0.25, 0.75]),
        ("a 0,25\nb 0,75", [0.25, 0.75]),
        ("0,25\n0,75", [0.25, 0.75]),
        ("a;1.234,5\nb;2", [1234.5, 2]),
        ('a,"1,234"\nb,56', [1234, 56]),
        ("a,1.125\nb,2", [1.125, 2]),
        ("a;1.234\nb;56", [1234, 56]),
        ("a\t1,234,567\nb\t1,234", [1234567, 1234]),
        ("name\tcount\na\t1,234\nb\t56", [1234, 56]),
        ("count\n1,234\n56", [1234, 56]),
        ("a;1 234\nb;1'000\nc;12,34,567", [1234, 1000, 1234567]),
        ("a 1\u00a0234\nb 56", [1234, 56]),
        ("a,25%\nb,75 %\nc,0", [0.25, 0.75, 0]),
        ("a,\uff10\uff0e\uff15\nb,.5", [0.5, 0.5]),
        ("a,18446744073709551616\nb,1", [2.0**64, 1]),
        ("      3 apple pie\n     12 a, b\n      1 \n      2 # x\n", [3, 12, 1, 2]),
        (" 167 1\n 150 2\n 183 3\n", [167, 150, 183]),
        ("      3 1\n      1 2\n      4 3\n", [3, 1, 4]),
        ("      1 7\n      2 4\n      5 total\n", [1, 2, 5]),
        ("   3 10 01\n  12 11 00\n12345 00 00\n", [3, 12, 12345]),
        ("      2 a\n      1 b\n      3 a\n      1  a\n", [5, 1, 1]),
    ],
)
def test_numbers_and_labels_are_read_as_meant(text, expected):
    assert counts(text) == expected


@pytest.mark.parametrize(
    ("text", "flag", "cure", "expected"),
    [
        ("name,x,y\na,1,2\nb,3,4", "--column", {"column": "y"}, [2, 4]),
        ("name,count,freq\na,1,90\nb,3,10", "--column", {"column": "Count"}, [1, 3]),
        ("10,5\n30,7\n20,1", "--column", {"column": 2}, [5, 7, 1]),
        ("a,b\n1,4\n2,5\n3,6", "--column", {"column": "a"}, [1, 2, 3]),
        ("Site 1 5\nSite 2 9", "--column", {"column": 3, "labels": "none"}, [5, 9]),
        ("Table 1\noak 5\nelm 3", "--header", {"header": "1"}, [5, 3]),
        ("N,100\n\noak,5\nelm,3", "--header", {"header": "1"}, [5, 3]),
        ("My survey\nBy me\ntree seen\na 5\nb 3\nc 1", "--header 3", {"header": "3"}, [5, 3, 1]),
        ("  10 5\n  20 7", "--column", {"column": 2}, [5, 7]),
        ("a,5\nb,3\nTotal,8\nMean,4", "--totals", {"totals": "drop"}, [5, 3]),
        ("a,5\nb,3\nNorth total,8\nGrand Total,8", "--totals", {"totals": "drop"}, [5, 3]),
        ("a,5\nb,3\nTotal,8\nc,4", "--totals", {"totals": "drop"}, [5, 3, 4]),
        ("1,fig\n2,pear\n3,plum", "--column", {"column": 1}, [1, 2, 3]),
        ("a\t1.234\nb\t56", "--decimal", {"decimal": "comma"}, [1234, 56]),
        ("a\t1,234\nb\t56", "--decimal", {"decimal": "comma"}, [1.234, 56]),
        ("a;1,234\nb;56", "--decimal", {"decimal": "point"}, [1234, 56]),
        ("Site 1,234\nSite 2,567", "--delimiter", {"delimiter": "comma"}, [234, 567]),
        ("1,234 a\n2,567 b", "--delimiter", {"delimiter": "space", "decimal": "."}, [1234, 2567]),
        ("1,5\n2,25", "--delimiter", {"delimiter": "none"}, [1.5, 2.25]),
        ("1,5\n2\n3,9", "--delimiter", {"delimiter": "none"}, [1.5, 2, 3.9]),
        ("tree,2019\noak,3\nelm,4", "--header", {"header": "1"}, [3, 4]),
        ("tree,2019\noak,3\nelm,4", "--header", {"header": "none"}, [2019, 3, 4]),
        ("Birds seen in 2024\nowl 2100\ntit 900", "--header", {"header": "1"}, [2100, 900]),
        ("shots: 12\n00 5\n11 7", "--header", {"header": "1"}, [5, 7]),
        ("Kinds,Values\ntree,seen\noak,3\nelm,4", "--header 2", {"header": "2"}, [3, 4]),
        ("a,5\nb,3\nTotal,9", "--totals", {"totals": "drop"}, [5, 3]),
        ("a,5\nb,3\nTotal,9", "--totals", {"totals": "keep"}, [5, 3, 9]),
        ("a,5\nb,3\nSubtotal,8\nc,1\nTotal,9", "--totals", {"totals": "drop"}, [5, 3, 1]),
        ("a,51\nb,32\nc,40\nYhteensä,123", "--totals", {"totals": "drop"}, [51, 32, 40]),
        ("x\ny\nx", "--observations", {"observations": True}, [2, 1]),
        ("00\n11\n00", "--observations", {"observations": True}, [2, 1]),
    ],
)
def test_an_ambiguity_stops_and_its_flag_cures_it(text, flag, cure, expected):
    assert flag in refusal(text)
    assert counts(text, **cure) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("# nothing here\n", "only comments"),
        ("name,count\n", "no rows"),
        ("a,0\nb,0", "zero"),
        ("a,5\nb,-1", r"row 2 \('b'\), column 2, on line 2 is negative"),
        ("a,5\nb,nan\nc,1", "row 2.*'nan'"),
        ("a,5\nb,inf\nc,1", "row 2.*'inf'"),
        ("a,5\nb,1e999", "row 2.*too large"),
        ("a,5\nb,\nc,1", "row 2.*missing"),
        ("a,5\nb,3\nc", "row 3.*missing"),
        ("a,\nb,5\nc,1", "row 1.*missing"),
        ("a,NA\nb,5\nc,1", "row 1.*'NA'"),
        ("a,o\nb,5\nc,1", "row of data"),
        ("oak,1O\nelm,5\nash,1", "row of data"),
        ("name,count\na,ten\nb,5\nc,1", "row 1.*'ten'"),
        ("tree,seen\noak,ten\nelm,5\nash,1", "row 1.*'ten'"),
        ("tree,seen\noak,not seen at all\nelm,5\nash,1", "row 1.*'not seen"),
        ("tree,seen\nstate,ten\nelm,5\nash,1", "row 1.*'ten'"),
        ("id,count\n1,NA\n2,x\n3,y", "row 1.*'NA'"),
        ('count\n5\n""\n3', "row 2.*missing"),
        ("5\n#N/A\n3", "row 2.*#N/A"),
        ("#a,5\n#b,\n#c,3", "row 2.*missing"),
        ("5,,3", "column 2.*missing"),
        ("5,o,3", "column 2.*'o'"),
        ("a,b,c\n5,3,o", "column 3.*'o'"),
        ("a,b,c\n5,3,ten!", "column 3.*'ten!'"),
        ("a 5\nb\nc 3", "Line 2.*missing"),
        ("a,TRUE\nb,FALSE", "None of the columns"),
        ("a,50%\nb,0.5", "percentages"),
        ("a;1,5\nb;2.5", "mixed"),
        ("name,count\na,1,234\nb,56", "Line 2.*3 column"),
        ("name,count\na,1,234\nb,2,567", "Line 2.*3 column"),
        ("a,1,234\nb,56", "Line 1.*3 column"),
        ("a 1 234\nb 56\nc 7", "Line 1.*3 column"),
        ("1 234 a\n56 b\n7 c", "Line 1.*3 column"),
        ('a,1\n"b,2\nc,3', "quote on line 2"),
        ("name,count\na,1\n\nname,count\nb,2", "row 2.*'count'"),
        ("a,1\nb,2\nname,count\nc,3", "row 3.*'count'"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(text, cause):
    with pytest.raises(QladderError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "row", "expected"),
    [
        ("a,b,c\n1,2,3\n4,5,6", 2, [4, 5, 6]),
        ("1 2 3\n4 5 6", "1", [1, 2, 3]),
        ("x,1,2,3\ny,4,5,6", "x", [1, 2, 3]),
        ("plot,a,b\n1,5,6\n2,7,8", 2, [7, 8]),
        ("plot,a,b\n101,5,6\n205,7,8", "205", [7, 8]),
        (",a,b\n0,5,6\n1,7,8", 1, [5, 6]),
        ("a b\nx 5 6\ny 7 8", "y", [7, 8]),
        ("site,year,a,b,Notes\nx,2020,5,6,\ny,2021,7,8,wet", "x", [5, 6]),
        ("site,a,b,Total\nx,5,6,11\ny,7,8,15\nTotal,12,14,26", "y", [7, 8]),
        ("site,2019,2020\nx,5,6\ny,7,8", 1, [5, 6]),
        ("#OTU ID\t7\t3\nx\t5\t6\ny\t7\t8", 1, [5, 6]),
        ("Survey\n\n#OTU ID\ta\tb\n\t-\t-\n7\t5\t6\n3\t7\t8", 1, [5, 6]),
        (",a,b,Remarks\n1,5,6,\n2,7,8,\n,,,seen\n,,,seen", 2, [7, 8]),
        ("site,a,b\nx,NA,o\ny,7,8", 2, [7, 8]),
        ("q,a,b\n" + "".join(f"{i},{i % 2},7\n" for i in range(1, 7)), 3, [1, 7]),
    ],
)
def test_a_row_leaves_out_labels_notes_and_totals(text, row, expected):
    assert counts(text, row=row) == expected


@pytest.mark.parametrize("first", [(1, 2, 3), (295053, 42684, 879972)])
def test_a_first_column_that_may_be_labels_stops_a_row(first):
    text = "q,a,b\n" + "".join(f"{label},5,6\n" for label in first)
    assert "--labels 1" in refusal(text, row=1)
    assert counts(text, row=1, labels="q") == [5, 6]
    assert counts(text, row=1, labels="none") == [first[0], 5, 6]


def test_counts_typed_with_a_unit_are_not_skipped_as_remarks():
    assert "column 2 ('b')" in refusal("a,b,c\n1,2 kg,3\n1,5 kg,3\n0,7 kg,3", row=1)


def test_a_counted_word_that_also_names_labels_stops_a_row():
    text = "doc,cat,time,dog\nx,1,9,3\ny,2,0,4"
    assert "--labels" in refusal(text, row=1)
    assert counts(text, row=1, labels="doc") == [1, 9, 3]


def test_a_number_that_is_also_another_rows_name_stops():
    text = "plot,a,b\n2,5,6\n7,1,9"
    assert "--row number:2 or --row name:2" in refusal(text, row="2")
    assert counts(text, row="name:2") == [5, 6]
    assert counts(text, row="number:2") == [1, 9]


def test_a_wrong_name_gets_the_choices_and_the_nearest():
    assert "Did you mean 'north'" in refusal("k,north,south\na,1,2\nb,3,4", column="nrth")


def test_rows_that_other_numbers_may_tell_apart_are_not_added_unasked():
    text = "site,depth,seen\nx,10,1\nx,20,2"
    assert "--labels 1" in refusal(text, column="seen")
    assert counts(text, column="seen", labels="1") == [3]
    assert counts(text, column="seen", labels="none") == [1, 2]


def test_label_columns_decide_which_rows_are_one_outcome():
    text = "site,species,count\nx,oak,1\nx,elm,2\ny,oak,4"
    assert counts(text) == [1, 2, 4]
    assert counts(text, labels="species") == [5, 2]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("red\nblue\nred", {}, [2, 1]),
        ("New York\nRome\nNew York", {}, [2, 1]),
        ("roll\n1\n6\n1", {}, [2, 1]),
        ("01\n1\n01\nNA", {}, [2, 1, 1]),
        ("a\nb\nb", {}, [1, 2]),
        ("a b a c", {}, [2, 1, 1]),
        ("#a\n#b\n#a", {}, [2, 1]),
        ("colour\nred\nblue\nred", {"column": "colour"}, [2, 1]),
        ("colour\nred\nblue\nred", {"header": "none"}, [1, 2, 1]),
        ("id,colour\n1,red\n2,blue\n3,red", {"column": 2}, [2, 1]),
    ],
)
def test_observations_are_counted(text, options, expected):
    assert counts(text, observations=True, **options) == expected


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("colour\nred\nblue\nred", {}, "--header"),
        ("id,colour\n1,red\n2,blue", {}, "--column"),
        ("id,colour\n1,red\n2,", {"column": 2}, "row 2"),
    ],
)
def test_doubtful_observations_stop(text, options, cause):
    assert cause in refusal(text, observations=True, **options)


def test_the_description_shows_what_was_read():
    source = read("name,seen\na,1500\nb,0", name="data/birds.csv")
    assert source.description == (
        "birds.csv, column 2 ('seen'): 2 outcomes (1 of them zero), total 1,500"
    )
    assert source.notes == ()


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("a,5\nb,3\nTotal,8", "Left out the total at row 3"),
        ("a,5\nb,3\na,1", "repeated label, such as 'a'"),
        ("a,0.5\nb,0.4", "sum to 0.9"),
        ("Bird survey\na,5\nb,3", "line 1: 'Bird survey'"),
        ("00,5\n11,7\nseed,42", "'seed' is not a bit string"),
        ("1,5\n2,7\n3,4", "Column 1 was read as labels"),
        ("0\n1\n1\n" * 4, "--observations"),
        ("5\n\n3", "not read as zeros"),
        ('a,"1,234"\nb,5', "read as 1234"),
    ],
)
def test_what_was_done_is_mentioned(text, note):
    assert note in " ".join(read(text).notes)


def test_weights_near_overflow_keep_their_ratios_and_a_finite_sum():
    source = read("a,1.5e308\nb,1.5e308\nc,1e308\na,1e308")
    assert source.weights / source.weights.sum() == pytest.approx([0.5, 0.3, 0.2])
    assert "e+308" in source.description


def test_control_characters_never_reach_a_message():
    label = "\x1b[2Jx\x07\u202e"
    source = read(f"k,{label}\n{label},1\n{label},2", name="\x1b.csv")
    shown = [source.description, *source.notes, refusal(f"a,1\n{label},{label}\nb,2")]
    assert all(text.isprintable() and "\\x1b" in text for text in shown)


@pytest.mark.parametrize(
    "options",
    [
        {"row": 1, "column": 1},
        {"header": "x"},
        {"totals": "x"},
        {"decimal": "x"},
        {"delimiter": "xy"},
    ],
)
def test_bad_options_are_named_as_the_caller_writes_them(options):
    keyword = next(iter(options))
    assert f"--{keyword}" in refusal("1", **options)
    with pytest.raises(QladderError, match=f"{keyword}="):
        read_table(b"1", "-", TableOptions(**options))


SURVEY = """plot,oak,elm,ash,ash,Notes
1,4,0,2,1,
2,NA,1,1,0,flooded
3,2,o,1,0,
4,0,0,0,0,
5,3,,1,2,"half cut, half burnt"
6,1,3,0,0,
"""


def test_a_survey_with_bad_cells_is_read_where_it_is_sound():
    assert counts(SURVEY, row=1) == [4, 0, 3]
    assert counts(SURVEY, row=6) == [1, 3, 0]
    assert counts(SURVEY, column=5) == [1, 0, 0, 0, 2, 0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Several columns"),
        ({"row": 2}, "row 2.*column 2.*'NA'"),
        ({"row": 3}, "row 3.*column 3.*'o'"),
        ({"row": 4}, "zero"),
        ({"row": 5}, "row 5.*column 3.*missing"),
        ({"column": "oak"}, "row 2.*'NA'"),
        ({"column": "ash"}, "Several columns have that name"),
    ],
)
def test_a_survey_with_bad_cells_is_refused_where_they_are_needed(options, cause):
    with pytest.raises(QladderError, match=cause):
        read(SURVEY, **options)


def test_a_wide_table_of_plots_gives_each_row():
    plots = np.arange(50 * 225).reshape(50, 225) ** 2 % 23 // 4
    lines = [[f"Genus.species{j}" for j in range(225)], *plots.tolist()]
    text = "\n".join(",".join(map(str, line)) for line in lines)
    assert [counts(text, row=row + 1) for row in range(3)] == plots[:3].tolist()


def test_a_qiime_table_gives_each_column():
    text = "# From a biom file\n#OTU ID\tgut\tskin\n8812\t9\t0\n407\t1\t0\nNew3\t2\t5\n"
    assert counts(text, column="gut") == [9, 1, 2]
    assert counts(text, column="skin") == [0, 0, 5]


def read_public(folder, name, **options):
    return read_table(read_bytes(folder / name), name, TableOptions(**options))


@pytest.mark.parametrize(
    ("name", "options", "outcomes", "nats"),
    [
        ("english_monograms.txt", {}, 26, 2.900544),
        ("grover_counts_real.json", {}, 16, 2.318976),
        ("BCI.csv", {"row": 1}, 225, 4.018412),
        ("BCI.csv", {"row": 2}, 225, 3.848471),
        ("BCI.csv", {"row": 3}, 225, 3.814060),
        ("otu-table.tsv", {"column": "f2"}, 10, 0.367649),
        ("otu-table.tsv", {"column": "f4"}, 10, 0),
        ("otu-table.tsv", {"column": "p2"}, 10, 1.790314),
        ("BCI_small_broken.csv", {"row": 4}, 4, entropy([1, 3])),
        ("BCI_small_broken.csv", {"column": 2}, 20, entropy([1, 2, 1, 2])),
    ],
)
def test_public_tables_give_their_entropies(public_inputs, name, options, outcomes, nats):
    weights = read_public(public_inputs, name, **options).weights
    assert (weights.dtype, len(weights)) == (np.float64, outcomes)
    assert entropy(weights) == pytest.approx(nats, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Several columns"),
        ({"row": 5}, "row 5, column 5.*'NA'"),
        ({"row": 8}, "row 8, column 6.*'o'"),
        ({"row": 11}, "zero"),
        ({"row": 15}, "row 15, column 5.*missing"),
        ({"column": "Acacia.melanoceras"}, "row 13.*'N/A'"),
        ({"column": "Acalypha.diversifolia"}, "Several columns have that name"),
    ],
)
def test_the_broken_public_table_is_refused_where_it_is_needed(public_inputs, options, cause):
    with pytest.raises(QladderError, match=cause):
        read_public(public_inputs, "BCI_small_broken.csv", **options)


@pytest.mark.parametrize(
    "text",
    [
        "12,045\n7,210\n3,999",
        "4,000\n3,000\n7,000\n2,000",
        "12,05\n7,25\n80,70",
        "oak 12 045\nelm 7 210\nash 3 999",
    ],
)
def test_a_number_is_not_split_into_a_count_and_a_label(text):
    assert "could be one number" in refusal(text)


def test_the_cures_for_a_split_number_work():
    assert counts("12,045\n7,210\n999", delimiter="none", decimal="point") == [12045, 7210, 999]
    assert counts("12,045\n7,210", column=1) == [12, 7]
    assert counts("12,001\n7,010") == [12, 7]
    assert "--delimiter none" in " ".join(read("1,200\n2,500\n3,100").notes)


def test_the_total_that_wc_prints_is_no_outcome():
    assert counts(" 400 a\n 300 b\n 700 c\n1400 total") == [400, 300, 700]
    assert counts("      4 a\n      3 total") == [4, 3]
    assert counts("      4 a\n      3 total", totals="drop") == [4]


def test_a_last_entry_that_sums_the_others_never_passes_in_silence():
    assert counts("a;400\nb;300\nc;700\nGesamtergebnis;1400") == [400, 300, 700]
    assert "sum of the others" in " ".join(read("a;400\nb;300\nc;700\nz;1400").notes)


def test_word_pieces_are_not_comments():
    assert counts("##ing\t9\nthe\t4\ncat\t2") == [9, 4, 2]
    assert counts("##format=1\n## a\t9\nthe\t4\ncat\t2") == [4, 2]


def test_rows_under_a_merged_group_label_stay_apart():
    assert counts("site,sp,n\nx,a,4\n,b,3\ny,a,5\n,b,1") == [4, 3, 5, 1]
