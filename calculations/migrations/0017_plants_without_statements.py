"""A run can leave out plants without a claim. Earlier runs did not, so one that is half done ends as it began."""

from django.db import migrations, models

from calculations.models.fields import PackedField


class Migration(migrations.Migration):
    dependencies = [("calculations", "0016_statement_runs")]

    operations = [
        migrations.AddField("statementrun", "every_plant", models.BooleanField(default=True)),
        migrations.AlterField("statementrun", "every_plant", models.BooleanField(default=False)),
        migrations.AddField("statementrun", "left_out", PackedField(default=list)),
    ]
