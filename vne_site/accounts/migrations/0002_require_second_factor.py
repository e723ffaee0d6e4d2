from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="operator",
            name="require_second_factor",
            field=models.BooleanField(default=False, verbose_name="staff must sign in with a second factor"),
        ),
    ]
