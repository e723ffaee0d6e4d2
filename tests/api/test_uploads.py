import pytest

from calculations.models import Upload
from calculations.operations.years.editing import delete_year
from tests.api.client import Program, body_of, faults
from tests.formats.profiles.test_mscons import interchange, message, register
from tests.office import ONE_LEVEL, ONE_PLANT, SPAN, by_hand, portal_export, zipped


@pytest.fixture
def program(office):
    return Program(office, may_write=True)


def sent(program, files, **fields):
    return program.read(body_of(program.upload(files, **fields), 202)["url"])


def test_a_year_is_sent_previewed_and_confirmed_once(program, office):
    upload = sent(program, {"year.zip": zipped(by_hand())})
    assert (upload["state"], upload["confirmable"], upload["year"]) == ("ready", True, 2025)
    assert upload["preview"]["plants"]["added"] == 7 and program.read("years")["items"] == []
    for _ in range(2):
        assert body_of(program.send(upload["url"] + "/confirm"))["state"] == "confirmed"
    assert [program.read("years/2025")[key] for key in ("revision", "plant_count")] == [1, 7]
    logged = [(entry.action, entry.user) for entry in office.operator.log.exclude(action="token.created")]
    assert sorted(logged) == [("token.used", office.admin)] * 2 + [("upload.confirmed", office.admin)]
    assert faults(program.delete(upload["url"]), 409) == {"upload": "confirmed"}
    assert [each["state"] for each in program.read("uploads?year=2025")["items"]] == ["confirmed"]
    delete_year(office.year(), office.clerk)
    assert body_of(program.send(upload["url"] + "/confirm"))["state"] == "confirmed"


def test_questions_are_answered_and_a_series_is_assigned(program, office):
    office.confirm(office.send({"year.toml": ONE_LEVEL, "plants.csv": ONE_PLANT}))
    upload = sent(program, {"export.csv": portal_export(SPAN.start, [8] * 96)}, year=2025)
    url = upload["url"]
    [question] = [each for each in upload["preview"]["questions"] if each["answer"] is None]
    assert (question["key"], upload["confirmable"]) == ("unit", False)
    assert faults(program.send(f"{url}/confirm"), 409) == {None: "not_confirmable"}

    wrong = {
        "questions": [{"key": "unit", "answer": "PS"}, {"key": "colour", "answer": "kW"}],
        "series": [{"file": "other.csv", "name": "Wert"}],
        "leave_out": ["export.csv"],
    }
    named = list(faults(program.send(f"{url}/answers", wrong)))
    assert named == ["questions.0.answer", "questions.1.key", "series.0.file", "leave_out.0"]
    assert Upload.objects.get(pk=upload["id"]).answers == {}

    body_of(program.send(f"{url}/answers", {"questions": [{"key": "unit", "answer": "kW"}]}), 202)
    [row] = program.read(f"{url}/series")["items"]
    assert (row["target"], row["energy_kwh"], program.read(url)["preview"]["unassigned_count"]) == ("", "192.000", 1)
    assigned = {"file": row["file"], "name": row["name"], "unit": "kWh", "target": "P1"}
    body_of(program.send(f"{url}/answers", {"series": [assigned]}), 202)
    body_of(program.send(f"{url}/confirm"))
    assert office.year().meters.get(subject="P1").summary["energy_kwh"] == "768.000"


def test_a_new_name_for_stored_values_is_asked_about(program, office):
    def export(name, kw):
        return {"export.csv": portal_export(SPAN.start, [kw] * 96, f"Datum;Zeit;{name} [kW]")}

    office.confirm(office.send({"year.toml": ONE_LEVEL, "plants.csv": ONE_PLANT} | export("MS Bezug", 8)))
    upload = sent(program, export("MS Bezug korrigiert", 9), year=2025)
    url = upload["url"]
    [question] = [each for each in upload["preview"]["questions"] if each["answer"] is None]
    assert [option["answer"] for option in question["options"]] == ["replaces", "adds"]
    assert faults(program.send(f"{url}/confirm"), 409) == {None: "not_confirmable"}
    body_of(program.send(f"{url}/answers", {"questions": [{"key": question["key"], "answer": "replaces"}]}), 202)
    body_of(program.send(f"{url}/confirm"))
    assert office.year().meters.get().summary["energy_kwh"] == "216.000"


def test_an_older_message_counts_only_if_the_program_says_so(program, office):
    def values(kwh, issued):
        return interchange(message(*register([f"220:{kwh}"]), location="P1", issued=issued))

    office.confirm(office.send({"year.toml": ONE_LEVEL, "plants.csv": ONE_PLANT, "1.txt": values(5, "202503010000")}))
    upload = sent(program, {"2.txt": values(4, "202502010000")}, year=2025)
    url = upload["url"]
    [row] = program.read(f"{url}/series")["items"]
    assert upload["preview"]["changes_nothing"] and (row["direction"], row["channel"]) == ("feed-in", "1")
    body_of(program.send(f"{url}/answers", {"questions": [{"key": "older_messages", "answer": "overwrite"}]}), 202)
    body_of(program.send(f"{url}/confirm"))
    assert office.year().meters.get().summary["energy_kwh"] == "4.000"


def test_a_preview_that_the_year_has_overtaken_is_not_confirmed(program, office):
    office.load()
    upload = sent(program, {"year.zip": zipped(by_hand("Musternetz GmbH", "Musternetz AG"))})
    office.reprice("50.00")
    assert faults(program.send(upload["url"] + "/confirm"), 409) == {"upload": "year_changed"}
    assert program.read(upload["url"])["preview"]["settings"] and office.year().revision == 2
    assert body_of(program.send(upload["url"] + "/confirm"))["state"] == "confirmed"


def test_a_faulty_file_is_refused_with_its_line_and_can_be_discarded(program):
    upload = sent(program, {"year.toml": ONE_LEVEL + "colour = 1\n"})
    [finding] = upload["preview"]["findings"]
    assert (upload["state"], finding["file"], finding["line"]) == ("refused", "year.toml", 7)
    assert program.delete(upload["url"]).status_code == 204
    assert faults(program.get(upload["url"]), 404) == {"upload": "not_found"}


def test_a_bad_request_stores_nothing(program, office):
    assert faults(program.upload({})) == faults(program.send("uploads", {})) == {"files": "missing"}
    assert faults(program.upload({"a.csv": ""})) == {"files": "empty_file"}
    assert faults(program.upload({"a.csv": "x"}, year="1999")) == {"year": "year_too_early"}
    assert faults(program.upload({"a.csv": "x"}, jahr="2025")) == {"jahr": "unknown_key"}
    assert faults(program.generic("POST", "uploads", "x", "multipart/form-data"), 400) == {None: "bad_request"}
    assert faults(program.upload({f"{n}.csv": "x" for n in range(501)}), 413) == {None: "too_large"}
    assert faults(Program(office).upload({"a.csv": "x"}), 403) == {"Authorization": "read_only_token"}
    assert faults(Program(office).upload({"a.csv": "x" * 2**21}), 413) == {None: "too_large"}
    assert not Upload.objects.exists()
    assert program.upload({"a.csv": "x" * 2**21}, year=2025).status_code == 202
