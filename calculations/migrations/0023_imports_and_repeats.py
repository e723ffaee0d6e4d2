"""A payment names the log entry of its list, and a calculation the published one that it repeats."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("calculations", "0022_ownerships")]

    operations = [
        migrations.AddField(
            "calculation",
            "repeats",
            models.ForeignKey("calculations.calculation", models.PROTECT, null=True, related_name="+"),
        ),
        migrations.AddField(
            "payment",
            "entry",
            models.ForeignKey("calculations.logentry", models.PROTECT, null=True, related_name="payments"),
        ),
    ]
