import django.db.models.deletion
from django.db import migrations, models

import calculations.models.fields


class Migration(migrations.Migration):
    dependencies = [("calculations", "0018_register_search")]

    operations = [
        migrations.CreateModel(
            name="AmountSample",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(db_index=True, max_length=32)),
                ("packed", models.BinaryField()),
                (
                    "calculation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="samples",
                        to="calculations.calculation",
                    ),
                ),
            ],
        ),
        *(migrations.RemoveIndex("plantamount", f"amounts_by_{key}") for key in ("name", "level", "method", "gross")),
        # The column stays as it is, and SQLite would copy the whole table to find that out.
        migrations.SeparateDatabaseAndState(
            state_operations=[migrations.AlterField("plantamount", "detail", calculations.models.fields.AmountField())]
        ),
    ]
