import pytest

from hpcnle import InputError
from hpcnle.studies.measurements import read_columns

COLUMNS = {"x": [0.3, -0.45], "P": [1483.8, 500.0]}


@pytest.fixture
def read(tmp_path):
    def columns(text, encoding="utf-8", **keywords):
        path = tmp_path / "data.csv"
        path.write_bytes(text.encode(encoding))
        return read_columns(path, ["x", "P"], **keywords)

    return columns


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "x,P\n0.3,1483.8\n-0.45,500",
        "x;P\r\n0,3;1.483,8\r\n-0,45;500\r\n;\r\n",
        "sep=;\nP;x\n1 483,8;,3\n5E+02;-0,45\n",
        'Run at 50 °C,,\n\nnote,X (mol/mol),P [mmHg]\n"a, b",30%,"1,483.8"\n,,\n,-45%,500\n',
        "\tx\tP / mmHg\n\tmol/mol\tmmHg\n\t0.3\t1483.8\n# checked\n\t\u20130.45\t500\n",
        'x,P\n"0,3","1483,8"\nx,P\n"-0,45",500\n',
        "x     P\n0.3   1483.8\n-0.45 500\n",
    ],
)
def test_tables_are_read_as_they_are_saved(read, text, encoding):
    assert read(text, encoding) == COLUMNS


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("x,T\n1,2\n", 1, "no column is headed 'P'"),
        ("x,P,P\n1,2,3\n", 1, "two columns"),
        ("x,P\n", 1, "no row"),
        ("x,P\n1,2\n3,\n", 3, "no value"),
        ("x,P\n,\nn/a,n/a\n1,2\n", 3, "no number"),
        ("x,P\n1,2\n3,#DIV/0!\n", 3, "no number"),
        ("x,P\n1,2\n#N/A,4\n", 3, "no number"),
        ("x,P\n1,2\n3,1e999\n", 3, "no number"),
        ("x,P\n0,3,483,8\n", 2, "more cells"),
        ("x;P\n1;1,483\n", 2, "may be a decimal mark"),
        ("x;P\n0,3;1\n0.4;2\n", 3, "with the decimal mark ','"),
        ("run,x,P\n1,2,3\nTotal,2,3\n", 3, "no measurement"),
    ],
)
def test_what_is_unclear_is_refused_with_its_line(read, text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert caught.value.line == line


@pytest.mark.parametrize(("mark", "value"), [(",", 1.483), (".", 1483)])
def test_the_user_can_settle_the_decimal_mark(read, mark, value):
    assert read("x;P\n1;1,483\n", decimal=mark)["P"] == [value]
