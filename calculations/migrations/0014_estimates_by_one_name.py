from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("calculations", "0013_meter_origins")]

    operations = [
        migrations.RenameField("settlementyear", "borrowed_factors", "estimated_factors"),
        migrations.RenameField("registerentry", "expected", "estimated"),
        migrations.RenameField("stagedentry", "expected", "estimated"),
    ]
