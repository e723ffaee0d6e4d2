from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="LegalText",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("imprint", "Legal notice (Impressum)"), ("privacy", "Privacy notice")],
                        max_length=10,
                        unique=True,
                        verbose_name="page",
                    ),
                ),
                (
                    "german",
                    models.TextField(
                        help_text="Plain text. An empty line starts a new paragraph.",
                        max_length=100000,
                        verbose_name="German text",
                    ),
                ),
                (
                    "english",
                    models.TextField(
                        blank=True,
                        help_text="Without it, everyone reads the German text.",
                        max_length=100000,
                        verbose_name="English text",
                    ),
                ),
            ],
            options={
                "verbose_name": "legal text",
                "verbose_name_plural": "legal texts",
                "ordering": ["kind"],
            },
        ),
        migrations.CreateModel(
            name="Installation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("wrapped_key", models.TextField()),
                ("setup_nonce", models.CharField(blank=True, max_length=64)),
            ],
            options={
                "constraints": [models.CheckConstraint(condition=models.Q(("pk", 1)), name="one_installation")],
            },
        ),
    ]
