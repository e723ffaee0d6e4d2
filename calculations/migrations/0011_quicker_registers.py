from django.db import migrations, models
from django.db.models.functions import Cast

from calculations.models.fields import JsonText


def generated(name: str, expression: models.Expression, field: models.Field) -> migrations.AlterField:
    column = models.GeneratedField(db_persist=True, expression=expression, output_field=field)
    return migrations.AlterField("registerentry", name, column)


class Migration(migrations.Migration):
    dependencies = [("calculations", "0010_previews_into_rows")]

    operations = [
        # Django alters no generated column. The values stay the same, and on PostgreSQL so does the SQL.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                generated("code", JsonText("id", "data"), models.TextField()),
                *(
                    generated(key, JsonText(key, "data"), models.TextField())
                    for key in ("funding", "funding_changes", "metering", "source")
                ),
                generated("size", Cast(JsonText("capacity_kw", "data"), models.FloatField()), models.FloatField()),
            ]
        ),
        # For this SQLite rebuilds the table, and so takes up the columns above.
        migrations.AlterField(
            model_name="registerentry",
            name="year",
            field=models.ForeignKey(
                db_index=False, on_delete=models.CASCADE, related_name="entries", to="calculations.settlementyear"
            ),
        ),
    ]
