import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.formats.addresses import ascii_address, normal_address
from calculations.formats.lists.owners import read_owners
from calculations.formats.sources import Source


@pytest.mark.parametrize(
    ("typed", "normal", "for_the_server"),
    [
        ("A@MÜLLER.example", "a@müller.example", "a@xn--mller-kva.example"),
        ("a@mu\u0308ller.example", "a@müller.example", "a@xn--mller-kva.example"),
        ("a@mail.XN--MLLER-KVA.example", "a@mail.müller.example", "a@mail.xn--mller-kva.example"),
        ("a@straße.example", "a@straße.example", "a@xn--strae-oqa.example"),
        ("a@xn--bank-.example", "a@xn--bank-.example", "a@xn--bank-.example"),
        ("a@xn--99999999.example", "a@xn--99999999.example", "a@xn--99999999.example"),
    ],
)
def test_an_address_has_one_form_here_and_one_for_the_mail_server(typed, normal, for_the_server):
    assert (normal_address(typed), ascii_address(typed)) == (normal, for_the_server)


@given(st.text("abäöüßÄÉ0-.", max_size=20))
def test_both_spellings_lead_to_the_same_form(domain):
    normal = normal_address(f"a@{domain}")
    assert normal_address(ascii_address(normal)) == normal_address(normal) == normal


def test_a_list_of_owners_gives_that_form():
    listed = "ID;E-Mail\nA1;a@Müller.example,b@xn--mller-kva.example".encode()
    rows, _ = read_owners(Source.of_bytes("owners.csv", listed))
    assert [row.email for row in rows] == ["a@müller.example", "b@müller.example"]
