from django.db import migrations, models
from django.db.models import Q, TextField, Value
from django.db.models.functions import Cast, Concat, Lower, Replace
from django.db.models.lookups import Exact

from calculations.models.fields import JsonText


def add_generated(name: str, expression: models.Expression, field: models.Field) -> migrations.AddField:
    """The database fills such a column for the existing rows too."""
    column = models.GeneratedField(db_persist=True, expression=expression, output_field=field)
    return migrations.AddField("registerentry", name, column)


def search_text() -> models.Func:
    both = Concat(JsonText("id", "data"), Value("\n"), "name", output_field=TextField())
    text: models.Func = Lower(both, output_field=TextField())
    for letter, replacement in {"Ä": "ä", "Ö": "ö", "Ü": "ü", "ẞ": "ss", "ß": "ss"}.items():
        text = Replace(text, Value(letter), Value(replacement), output_field=TextField())
    return text


COMPLETE = Q(data__has_keys=["source", "commissioned", "metering", "funding"]) | Q(
    Exact(Cast(JsonText("source", "data"), TextField()), "downstream")
)


class Migration(migrations.Migration):
    dependencies = [("calculations", "0017_plants_without_statements")]

    operations = [
        add_generated(
            "incomplete", models.Case(models.When(COMPLETE, then=False), default=True), models.BooleanField()
        ),
        add_generated("search_text", search_text(), TextField()),
        migrations.AddIndex(
            "registerentry", models.Index(fields=["year", "search_text", "plant"], name="register_search")
        ),
        migrations.AddIndex(
            "registerentry",
            models.Index(fields=["year", "code"], condition=Q(incomplete=True), name="register_incomplete"),
        ),
    ]
