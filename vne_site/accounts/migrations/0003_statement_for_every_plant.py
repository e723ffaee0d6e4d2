from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_require_second_factor"),
    ]

    operations = [
        migrations.AddField(
            model_name="operator",
            name="statement_for_every_plant",
            field=models.BooleanField(default=False, verbose_name="every plant gets a statement"),
        ),
    ]
