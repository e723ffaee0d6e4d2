"""TOML files with a slip in them. Random bytes alone would never get past the parser."""

from hypothesis import strategies as st

_VALUES = [
    *("0", "-1", "1", "0.0", "-0.0", "1e14", "1e-15", "1e400", "inf", "nan", "999999999999999", "0x" + "f" * 4000),
    *("true", "[]", "[1]", "{}", "{a=1}", '""', '"x"', '"{0}"'),
    *("12:00:00", "2025-01-01", "0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59-23:00"),
]


@st.composite
def damaged(draw, *samples):
    lines = draw(st.sampled_from(samples)).split(b"\n")
    for _ in range(draw(st.integers(1, 2))):
        at = draw(st.integers(0, len(lines) - 1))
        key, other = lines[at].partition(b"=")[0], draw(st.sampled_from(lines))
        value = st.sampled_from(_VALUES).map(lambda value, key=key: key + b"= " + value.encode())
        lines[at] = draw(st.one_of(value, st.sampled_from([b"", other]), st.binary(max_size=4).map(key.__add__)))
    return b"\n".join(lines)
